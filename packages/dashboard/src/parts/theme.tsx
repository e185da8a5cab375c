import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';

const KEY = 'drover-theme';
const THEMES = { system: 'System theme', light: 'Light', dark: 'Dark' };

/** A browser may refuse a page its storage. */
function withStorage<Answer>(use: (storage: Storage) => Answer): Answer | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

export function ThemeChoice(): JSX.Element {
  const [theme, setTheme] = useState(withStorage((storage) => storage.getItem(KEY)) ?? 'system');
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
    withStorage((storage) => storage.setItem(KEY, theme));
  }, [theme]);
  return (
    <select aria-label="Theme" value={theme} onChange={({ currentTarget }) => setTheme(currentTarget.value)}>
      {Object.entries(THEMES).map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}
