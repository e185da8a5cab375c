import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { dependenciesOf } from '../../libraries/description.js';
import { packageFiles } from '../../libraries/source-packages.js';
import type { SourcePackage } from '../../thread/messages.js';
import type { Launch } from '../runtime.js';
import { isWarmable, packagesIn, reachedIn } from './named.js';

/** The packages that the options name, and so every call does. */
export function standingPackages({ settings, code }: Launch): string[] {
  const own = code.packages.slice(1).flatMap(namedBy);
  const names = [...settings.preload, ...own, ...packagesIn(settings.prologue ?? '', { hasRun: true })];
  return [...new Set(names)].filter(isWarmable);
}

function namedBy({ name, description, path }: SourcePackage): string[] {
  const sources = packageFiles(path).filter((file) => /^R\/.*\.[RrSsq]$/.test(file));
  return [
    name,
    ...dependenciesOf(description).map((dependency) => dependency.name),
    ...sources.flatMap((file) => reachedIn(readFileSync(join(path, file), 'latin1'))),
  ];
}
