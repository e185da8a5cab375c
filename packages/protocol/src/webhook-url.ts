import { DroverError } from './errors.js';

/** An `http` or `https` URL with no user or password, or `undefined` for any other text. */
export function parseWebhook(text: string): URL | undefined {
  const url = text.length <= 2000 && URL.canParse(text) ? new URL(text) : undefined;
  return url && /^https?:$/.test(url.protocol) && !url.username && !url.password ? url : undefined;
}

export function isOrigin(text: string): boolean {
  const url = parseWebhook(text);
  return url !== undefined && url.href === `${url.origin}/` && !url.hostname.includes('*');
}

export function isListed(webhook: string, origins: readonly string[] = []): boolean {
  const origin = parseWebhook(webhook)?.origin;
  return origin !== undefined && origins.some((each) => parseWebhook(each)?.origin === origin);
}

export function forbiddenWebhook(webhook: string): DroverError {
  const origin = parseWebhook(webhook)?.origin ?? 'of the webhook';
  return new DroverError('FORBIDDEN', `The origin ${origin} is not among the 'webhookOrigins' of the workers.`);
}
