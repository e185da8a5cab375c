import type { EnvironmentOptions } from './environment.js';
import type { Traits } from './traits.js';

/** These choose among a project's settings, so they change results. Both runtimes get them. */
const CHOOSING = /^(R_CONFIG_(ACTIVE|FILE)|GOLEM_CONFIG_ACTIVE|RENV_PROFILE|R_PAPERSIZE)$/;

/** The variables of an environment that change results, and that R gets without the `env` option. */
export function choosingVariables(env: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(env).filter(([name]) => CHOOSING.test(name)));
}

export function namedVariables(env: EnvironmentOptions['env'] = {}): Record<string, string> {
  if (!Array.isArray(env)) return env;
  const entries = env.map((entry) => {
    const at = entry.indexOf('=');
    return at < 0 ? [entry, process.env[entry]] : [entry.slice(0, at), entry.slice(at + 1)];
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** All of R's environment variables. Names are listed, as any other may hold a secret. */
export function variablesFor(traits: Traits, named: Record<string, string>): Record<string, string> {
  const inherited = Object.entries(process.env).filter(([name]) => CHOOSING.test(name) || traits.inherited.test(name));
  return { ...traits.variables, ...(Object.fromEntries(inherited) as Record<string, string>), ...named };
}
