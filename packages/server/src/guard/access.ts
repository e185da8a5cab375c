import { createHash, timingSafeEqual } from 'node:crypto';
import { BlockList, isIP } from 'node:net';
import type { FastifyRequest } from 'fastify';
import { DroverError } from '#client/api.js';
import type { Settings } from '../common/options.js';
import { HttpError } from '../reply/problem.js';
import { isPass } from './pass.js';

/** Browsers attach a Basic password to requests by themselves, so it opens only pages, which change nothing. */
type Area = 'api' | 'page';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** An `onRequest` hook, so that a refused request's body is never read. */
export function guardAccess({ token, allowedHosts }: Settings, area: Area): (request: FastifyRequest) => Promise<void> {
  const hosts = allowedHosts.map((name) => name.toLowerCase());
  return async (request) => {
    const followsLink = area === 'page' && request.headers['sec-fetch-dest'] === 'document';
    if (!followsLink) requireSameOrigin(request);
    if (token) requireToken(request, token, area);
    else requireKnownHost(request, hosts);
  };
}

export function isLoopback(address: string): boolean {
  const family = isIP(address);
  return family !== 0 && LOOPBACK.check(address, family === 4 ? 'ipv4' : 'ipv6');
}

/** Forms, multipart ones too, reach another origin with no preflight. Browsers mark them, and other clients send no mark. */
function requireSameOrigin(request: FastifyRequest): void {
  const { origin, 'sec-fetch-site': site } = request.headers;
  const same = site
    ? site === 'same-origin' || site === 'none'
    : origin === undefined || (URL.canParse(origin) && new URL(origin).host === hostOf(request));
  if (!same) throw new DroverError('FORBIDDEN', 'A page on another origin may not use this server.');
}

function requireToken(request: FastifyRequest, token: string, area: Area): void {
  const [, scheme = '', credentials = ''] = /^(\w+) +(\S+)$/.exec(request.headers.authorization ?? '') ?? [];
  let given = '';
  if (/^bearer$/i.test(scheme)) given = credentials;
  else if (/^basic$/i.test(scheme) && area === 'page') {
    given = Buffer.from(credentials, 'base64')
      .toString()
      .replace(/^[^:]*:/, '');
  }
  if (timingSafeEqual(digest(given), digest(token)) || (area === 'api' && isPass(given, token))) return;
  const [challenge, advice] =
    area === 'api'
      ? ['Bearer', "Send the server's token as 'Authorization: Bearer TOKEN'."]
      : ['Basic', "Sign in with any name, and the server's token as the password."];
  throw new HttpError(401, 'FORBIDDEN', advice, { 'www-authenticate': `${challenge} realm="Drover"` });
}

/** A page whose own name has been pointed at this machine is same-origin: only its Host gives it away. */
function requireKnownHost(request: FastifyRequest, hosts: string[]): void {
  const name = hostOf(request).replace(/:\d*$/, '');
  if (hosts.includes(name)) return;
  if (name !== 'localhost' && !isLoopback(name.replace(/^\[(.*)\]$/, '$1'))) {
    throw new DroverError('FORBIDDEN', `With no token, this server does not answer to the host name '${name}'.`);
  }
  const peer = request.socket.remoteAddress;
  if (peer !== undefined && !isLoopback(peer)) {
    throw new DroverError('FORBIDDEN', 'With no token, this server answers only its own machine.');
  }
}

/** Not `request.host`, which under `trustProxy` comes from a header that a page can set. */
function hostOf({ headers }: FastifyRequest): string {
  return String(headers.host ?? headers[':authority'] ?? '').toLowerCase();
}

/** Digests are of one length, so comparing them reveals nothing of the token's. */
function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
