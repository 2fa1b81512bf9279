import { HTTP_STATUSES } from '../http/route.ts';
import { maskError } from './mask-errors.ts';
import type { Visit } from './visit.ts';

const STATUSES = new Map<unknown, number>(Object.entries(HTTP_STATUSES));

export function isGraphQLPath(path: string): boolean {
  return path === '/graphql' || path === '/graphql/';
}

export function textResponse(status: number, body: string): Response {
  return new Response(`${body}\n`, { status, headers: { 'content-type': 'text/plain; charset=utf-8' } });
}

/** The reply to a request that failed outside GraphQL's execution: in GraphQL's form, or as plain text. */
export function errorResponse(error: unknown, visit: Visit, asGraphQL = false): Response {
  const { message, extensions: all } = maskError(error, visit.log);
  const { http: _, ...extensions } = all;
  visit.noteError(extensions.code);
  const status = STATUSES.get(extensions.code) ?? 500;
  const response = asGraphQL
    ? Response.json({ errors: [{ message, extensions }] }, { status })
    : textResponse(status, message);
  if (extensions.retryAfterSeconds) response.headers.set('retry-after', String(extensions.retryAfterSeconds));
  return response;
}
