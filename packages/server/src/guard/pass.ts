// A pass stands in for the token in the requests of a page that was signed in to. It expires, and does not reveal it.
import { createHmac, timingSafeEqual } from 'node:crypto';

const LIFETIME_MS = 12 * 3_600_000;

export function newPass(token: string): string {
  return passUntil(Date.now() + LIFETIME_MS, token);
}

export function isPass(given: string, token: string): boolean {
  const expiry = Number(/^pass\.(\d{1,15})\./.exec(given)?.[1]);
  if (!(expiry > Date.now())) return false;
  const [ours, theirs] = [passUntil(expiry, token), given].map((text) => Buffer.from(text));
  return ours.length === theirs.length && timingSafeEqual(ours, theirs);
}

function passUntil(expiry: number, token: string): string {
  return `pass.${expiry}.${createHmac('sha256', token).update(`Drover pass ${expiry}`).digest('base64url')}`;
}
