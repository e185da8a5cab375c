// Which packages R source names. It is read as text and never parsed, so a miss costs only speed.
import { PACKAGE_NAME } from '#protocol/call.js';
import { COMMENT, NAME, STRINGS } from './docs/r-tokens.js';

/** R has these loaded from its start. */
const ALWAYS_LOADED = new Set('base compiler datasets graphics grDevices methods stats utils'.split(' '));

/** Functions that always reach a package which is too slow to load ahead for every user of theirs. See named.R. */
const REACHES: Record<string, string> = { geom_smooth: 'mgcv', stat_smooth: 'mgcv' };

/** R's own options, which no package waits for as it loads. */
const R_OPTION =
  /^(digits(\.secs)?|scipen|OutDec|width|warn|warning\.length|max\.print|stringsAsFactors|contrasts|na\.action|timeout|expressions|keep\.source|encoding|repos|mc\.cores)$/;

const TOKEN = new RegExp([COMMENT, ...STRINGS, NAME].join('|'), 'gu');
const COLONS = /[ \t]*::/y;
/** Up to the first closing bracket. */
const ARGUMENTS = /[ \t]*\(([^)]{0,2000})/y;

export function isWarmable(name: string): boolean {
  return !ALWAYS_LOADED.has(name) && PACKAGE_NAME.test(name);
}

/**
 * The packages in `library()`, `require()` and `::`, in order. Unless the source `hasRun`, it stops at what may be
 * meant to change how later packages load.
 */
export function packagesIn(source: string, { hasRun = false } = {}): string[] {
  const names: string[] = [];
  for (const { 0: token, index } of source.matchAll(TOKEN)) {
    if (token[0] === '#') continue;
    const name = token.replace(/^["'`]|["'`]$/g, '');
    COLONS.lastIndex = ARGUMENTS.lastIndex = index + token.length;
    if (COLONS.test(source)) names.push(name);
    const args = ARGUMENTS.exec(source)?.[1];
    if (args === undefined) continue;
    if (!hasRun && preparesLoading(name, args)) break;
    names.push(...(name === 'library' || name === 'require' ? attachedBy(args) : reachedBy(name)));
  }
  return [...new Set(names)].filter(isWarmable);
}

export function reachedBy(name: string): string[] {
  return Object.hasOwn(REACHES, name) ? [REACHES[name]] : [];
}

/** For the code of a source package, whose `Depends` and `Imports` say what else it needs. */
export function reachedIn(source: string): string[] {
  return Object.keys(REACHES).flatMap((name) => (source.includes(name) ? REACHES[name] : []));
}

function attachedBy(args: string): string[] {
  const [, quote, name] = /^\s*(?:package\s*=\s*)?(["'`]?)([A-Za-z][\w.]*)\1\s*(?:,|$)/.exec(args) ?? [];
  const isVariable = !quote && args.includes('character.only');
  return name && !isVariable && !args.includes('lib.loc') ? [name] : [];
}

function preparesLoading(name: string, args: string): boolean {
  const setsOtherThan = (harmless: RegExp): boolean =>
    [...args.matchAll(/([\w.]+)["'`]?\s*=/g)].some(([, setting]) => !harmless.test(setting));
  if (name === 'options') return setsOtherThan(R_OPTION);
  if (name === 'Sys.setenv') return setsOtherThan(/^TZ$/);
  if (name === '.libPaths') return args.trim() !== '';
  return ['setHook', 'install.packages', 'load_all', 'with_libpaths', 'with_envvar', 'with_options'].includes(name);
}
