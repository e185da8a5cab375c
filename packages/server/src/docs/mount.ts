// Swagger UI at /docs. The build copies its two files beside this one.
import { readFile } from 'node:fs/promises';
import type { FastifyInstance } from 'fastify';
import type { Context } from '../routes/context.js';
import { mountPage, SCRIPT_TYPE, STYLE_TYPE } from '../routes/pages.js';

const POLICY =
  "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: blob:; " +
  "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const page = (folder: string): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Drover</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${folder}swagger-ui.css">
<div id="docs"></div>
<script src="${folder}swagger-ui-bundle.js"></script>
<script type="module" src="${folder}start.js"></script>
</html>
`;

const START = `const at = (path) => {
  const url = new URL(path, import.meta.url);
  url.username = url.password = '';
  return url.href;
};
const { pass } = await (await fetch(at('pass'))).json();
const signIn = (headers) => (pass && !headers.Authorization ? { ...headers, Authorization: 'Bearer ' + pass } : headers);
const spec = await (await fetch(at('../v1/openapi.json'), { headers: signIn({}) })).json();
const count = Object.keys(spec.paths ?? {}).length;
const ui = SwaggerUIBundle({
  spec: { ...spec, servers: [{ url: at('..').replace(/\\/$/, '') }] },
  dom_id: '#docs',
  deepLinking: true,
  tryItOutEnabled: true,
  validatorUrl: null,
  defaultModelsExpandDepth: -1,
  docExpansion: count > 200 ? 'none' : 'list',
  onComplete: () => pass && ui.preauthorizeApiKey('token', pass),
});
`;

export function mountDocs(app: FastifyInstance, context: Context): void {
  const viewerFile = (name: string) => (): Promise<Buffer> => readFile(new URL(name, import.meta.url));
  mountPage(app, context, {
    name: 'docs',
    policy: POLICY,
    html: page,
    files: {
      'start.js': [SCRIPT_TYPE, () => START],
      'swagger-ui-bundle.js': [SCRIPT_TYPE, viewerFile('swagger-ui-bundle.js')],
      'swagger-ui.css': [STYLE_TYPE, viewerFile('swagger-ui.css')],
    },
  });
}
