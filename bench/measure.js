import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { descendantsOf } from '../test/support/processes.js';

export const ROUNDS = 3;
export const GAP_MS = 25;
export const CALLERS = 8;

export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
}

export const median = (values) => quantile(values, 0.5);

/** Milliseconds that a call takes. Its answer is checked afterwards. */
export async function time(call, check) {
  const began = performance.now();
  const answer = await call();
  const elapsed = performance.now() - began;
  check(answer);
  return elapsed;
}

export async function latencies(call, check, count) {
  const times = [];
  while (times.length < count) {
    await sleep(GAP_MS);
    times.push(await time(call, check));
  }
  return times;
}

/** Calls a second, from callers that each send the next as soon as they have an answer. */
export async function throughput(call, check, milliseconds, callers = CALLERS) {
  const began = performance.now();
  let count = 0;
  const caller = async () => {
    for (; performance.now() - began < milliseconds; count++) check(await call());
  };
  await Promise.all(Array.from({ length: callers }, caller));
  return (1000 * count) / (performance.now() - began);
}

/** Runs the measures in turn, round after round, so that a drift of the machine falls on all. Resolves to medians. */
export async function inTurn(measures, rounds = ROUNDS) {
  const results = Object.keys(measures).map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, measure] of Object.values(measures).entries()) results[at].push(await measure());
  }
  return Object.fromEntries(Object.keys(measures).map((name, at) => [name, median(results[at].flat())]));
}

const family = (pid) => [pid, ...descendantsOf(pid).map((child) => child.pid)];

function total(pid, file, read) {
  return family(pid).reduce((sum, member) => {
    try {
      return sum + (read(readFileSync(`/proc/${member}/${file}`, 'utf8')) || 0);
    } catch {
      return sum;
    }
  }, 0);
}

/** MiB of a process and its descendants, with shared pages counted once. */
export const memoryOf = (pid) => total(pid, 'smaps_rollup', (text) => /^Pss:\s+(\d+)/m.exec(text)?.[1] / 1024);

/** The sum of the most MiB that a process and each descendant have held. */
export const peakMemoryOf = (pid) => total(pid, 'status', (text) => /^VmHWM:\s+(\d+)/m.exec(text)?.[1] / 1024);

/** Milliseconds of CPU that a process and its live descendants have used. */
export const cpuOf = (pid) =>
  total(pid, 'stat', (text) => {
    const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
    return (Number(fields[11]) + Number(fields[12])) * 10;
  });
