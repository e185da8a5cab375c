// What the stores of jobs, batches and schedules share of pipelines. lua/shared/nodes.lua describes the keys.
import { fromNode, type InputName } from '#protocol/inputs.js';
import { type Need, type Refusal, refusalOf } from '../needs.js';
import type { WebhookStatus } from '../webhooks.js';
import type { RedisConnection } from './connection.js';
import * as scripts from './scripts.generated.js';

/** What a script returns for an input that it refuses. */
export type Refused = [why: Buffer, node: Buffer];

export function throwIfRefused<Reply>(reply: Reply | Refused): Reply {
  if (Array.isArray(reply)) throw refusalOf(reply[0].toString() as Refusal, reply[1].toString());
  return reply;
}

/** Tells the dependents of all that has ended, in short scripts. */
export async function advanceGraph(connection: RedisConnection): Promise<void> {
  while (await connection.withDeadline(() => connection.send(scripts.advanceGraph, {})));
}

export function toNeeds(json: string): InputName[] {
  return (JSON.parse(json) as Need[]).map(([node]) => fromNode(node));
}

export function toWebhookStatus(url: string, delivery = '{}'): WebhookStatus {
  return { url, state: 'pending', attempts: 0, ...JSON.parse(delivery) };
}
