// Compares the types that the entries export with the report in api/. With --write, replaces the report.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = fileURLToPath(new URL('..', import.meta.url));
const manifest = join(root, 'package.json');
const scratch = join(root, '.tools/api');
const write = process.argv.includes('--write');

// Each entry becomes a namespace of one module, so that a type which they share is reported once.
const entries = join(scratch, 'entries.d.ts');
const lines = Object.entries(JSON.parse(readFileSync(manifest, 'utf8')).exports)
  .filter(([, file]) => file.endsWith('.js'))
  .map(([path, file]) => [basename(join('drover', path)), join('../..', file)])
  .map(([name, file]) => `import * as ${name} from '${file}';\nexport { ${name} };\n`);
mkdirSync(scratch, { recursive: true });
writeFileSync(entries, lines.join(''));

const compilerOptions = { module: 'nodenext', target: 'esnext', types: ['node'], strict: true, skipLibCheck: true };
const config = ExtractorConfig.prepare({
  packageJsonFullPath: manifest,
  configObject: {
    projectFolder: root,
    mainEntryPointFilePath: entries,
    newlineKind: 'lf',
    compiler: { overrideTsconfig: { compilerOptions, files: [entries] } },
    apiReport: {
      enabled: true,
      reportFileName: 'drover',
      reportFolder: join(root, 'api'),
      reportTempFolder: scratch,
      includeForgottenExports: true,
    },
    messages: { compilerMessageReporting: { default: { logLevel: 'error' } } },
  },
});
const messageCallback = (message) => {
  message.handled = ['console-preamble', 'console-compiler-version-notice'].includes(message.messageId);
};
if (!Extractor.invoke(config, { localBuild: write, printApiReportDiff: !write, messageCallback }).succeeded) {
  console.error('The public types differ from their report. If the change breaks no program, accept it: pnpm api');
  process.exitCode = 1;
}
