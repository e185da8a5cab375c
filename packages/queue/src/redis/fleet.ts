import { FORMAT } from '#protocol/pack.js';
import type { Stats, WorkerInfo } from '../backend.js';
import type { Tickets } from './bullmq/tickets.js';
import type { RedisConnection } from './connection.js';
import { readJson } from './read-json.js';
import { script, toFields } from './script.js';

export const HEARTBEAT_MS = 3000;
const PRESUMED_DEAD_MS = 4 * HEARTBEAT_MS;

// Drops silent workers, then publishes the fingerprint that the rest share. With none left, the last one stands.
// A worker that cannot run R answers no call, so its fingerprint counts only while no other worker can.
const CENSUS = `
local function canRunR(info)
  local read, allSick = pcall(function()
    local worker = cjson.decode(info)
    return worker.sick and worker.sick.threads >= worker.threads
  end)
  return not (read and allSick)
end
local function census()
  local entries, time, live, shared = call('HGETALL', P .. 'workers'), now(), {}, {}
  for i = 1, #entries, 2 do
    local seen, fingerprint, info = string.match(entries[i + 1], '^(%d+) (%S+) (.*)$')
    if not seen or time - seen > ${PRESUMED_DEAD_MS} then
      call('HDEL', P .. 'workers', entries[i])
    else
      live[#live + 1] = info
      local group = canRunR(info) and 'well' or 'sick'
      shared[group] = (shared[group] or fingerprint) == fingerprint and fingerprint or 'mixed'
    end
  end
  local agreed = shared.well or shared.sick
  if agreed then call('HSET', P .. 'meta', 'fingerprint', agreed) end
  return live
end
`;

const ANNOUNCE = script(
  'announce',
  `${CENSUS}
call('HSET', P .. 'workers', ARGV[1], string.format('%d %s %s', now(), ARGV[2], ARGV[3]))
call('PEXPIRE', P .. 'workers', ${PRESUMED_DEAD_MS})
call('HSET', P .. 'meta', 'v', FORMAT, 'retention', ARGV[4])
call('PEXPIRE', P .. 'meta', IDLE)
census()`,
);
const LEAVE = script('leave', `${CENSUS} call('HDEL', P .. 'workers', ARGV[1]) census()`);
const LIST = script('workers', `${CENSUS} return census()`);
const SERVER = script('server', `return call('INFO', 'server', 'memory', 'persistence')`);

const COUNTERS = ['completed', 'failed', 'cancelled', 'hits', 'misses'];

/** A queue's live workers, and its counts. */
export class Fleet {
  readonly #connection: RedisConnection;
  readonly #tickets: Tickets;

  constructor(connection: RedisConnection, tickets: Tickets) {
    this.#connection = connection;
    this.#tickets = tickets;
  }

  announce(info: WorkerInfo, resultTtl: number): Promise<void> {
    const args = [info.id, info.fingerprint, JSON.stringify({ v: FORMAT, ...info }), resultTtl];
    return this.#connection.withDeadline(() => this.#connection.send(ANNOUNCE, args));
  }

  leave(id: string): Promise<void> {
    return this.#connection.withDeadline(() => this.#connection.send(LEAVE, [id]));
  }

  async workers(): Promise<WorkerInfo[]> {
    const entries = await this.#connection.withDeadline(() => this.#connection.send<Buffer[]>(LIST, []));
    return entries.flatMap((entry) => {
      const { v: format, ...info } = readJson<WorkerInfo & { v: number }>(entry) ?? { v: 0 };
      return format === FORMAT ? (info as WorkerInfo) : [];
    });
  }

  async stats(): Promise<Stats> {
    const connection = this.#connection;
    const [counts, values, workers] = await connection.withDeadline(() =>
      Promise.all([
        this.#tickets.queue.getJobCounts('waiting', 'prioritized', 'delayed', 'active'),
        connection.redis.hmgetBuffer(`${connection.prefix}meta`, ...COUNTERS),
        this.workers(),
      ]),
    );
    const counters = toFields(COUNTERS, values);
    const [completed, failed, cancelled, hits, misses] = COUNTERS.map((name) => Number(counters[name] ?? 0));
    const { waiting, prioritized, delayed, active } = counts;
    const now = { queued: waiting + prioritized, delayed, running: active };
    return { ...now, completed, failed, cancelled, workers: workers.length, cache: { hits, misses } };
  }

  /** What the queue's Redis says of itself, with a warning if it may drop keys. One that will not say gives nothing. */
  async server(): Promise<{ version?: string; policy?: string; appendOnly: boolean; warning?: string }> {
    const info = String(
      await this.#connection.withDeadline(() => this.#connection.send<Buffer>(SERVER, [])).catch(() => ''),
    );
    const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, 'm').exec(info)?.[1];
    const policy = field('maxmemory_policy');
    const warning =
      policy && policy !== 'noeviction'
        ? `Redis has maxmemory-policy ${policy}, so it drops jobs and results when it is full. Set it to noeviction.`
        : undefined;
    return { version: field('redis_version'), policy, appendOnly: field('aof_enabled') === '1', warning };
  }
}
