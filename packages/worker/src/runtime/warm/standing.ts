import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { dependenciesOf } from '../../libraries/description.js';
import { scriptText, sourcedTexts } from '../../libraries/scripts.js';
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

function namedBy(source: SourcePackage): string[] {
  const { name, description, path } = source;
  if (source.script) return [name, ...packagesOfScript(source)];
  const sources = packageFiles(path).filter((file) => /^R\/.*\.[RrSsq]$/.test(file));
  return [
    name,
    ...dependenciesOf(description).map((dependency) => dependency.name),
    ...sources.flatMap((file) => reachedIn(readFileSync(join(path, file), 'latin1'))),
  ];
}

/** Those that a script names, or the files that it has sourced. */
export function packagesOfScript(source: SourcePackage): string[] {
  const texts = [scriptText(source), ...sourcedTexts(source).map(([, text]) => text)];
  return [...new Set(texts.flatMap((text) => packagesIn(text, { hasRun: true })))];
}
