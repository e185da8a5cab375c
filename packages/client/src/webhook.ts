import { forbiddenWebhook, isListed } from '#protocol/webhook-url.js';
import type { Backend } from '#queue/backend.js';

/** With no worker up, it is left to the one that takes the job, which checks in any case. */
export async function requireWebhookOrigin(backend: Backend, webhook: string): Promise<void> {
  const workers = await backend.workers();
  if (workers.length > 0 && !workers.some(({ webhookOrigins }) => isListed(webhook, webhookOrigins))) {
    throw forbiddenWebhook(webhook);
  }
}
