import type { IncomingMessage } from 'node:http';
import type { Call } from './runtime.ts';
import type { Visit } from './visit.ts';

/** What Yoga is given beside the request. */
export interface NodeContext {
  readonly req: IncomingMessage;
  readonly visit: Visit;
}

/** The gate counts every HTTP request, so opening a context for one does not count it again. */
export function callOf(request: Request, { visit }: NodeContext): Call {
  return { address: visit.address, authorization: request.headers.get('authorization'), admitted: true };
}
