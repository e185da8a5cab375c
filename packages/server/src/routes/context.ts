// What a route's handler is given.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Services } from '../common/services.js';
import type { Backlog } from '../guard/backlog.js';
import type { Catalogue } from '../openapi/catalogue.js';
import type { Body } from '../request/body.js';
import type { TableThreads } from '../tables/threads.js';

export interface Context extends Services {
  /** Where the plugin is mounted, with no final slash. */
  prefix: string;
  backlog: Backlog;
  catalogue: Catalogue;
  tables: TableThreads;
}

export interface Exchange<Json = unknown, Headers = unknown, Query = unknown> {
  params: Record<string, string>;
  body: Json;
  headers: Headers;
  query: Query;
  uploads: Body['uploads'];
  request: FastifyRequest;
  reply: FastifyReply;
}
