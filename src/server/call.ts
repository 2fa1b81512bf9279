import type { IncomingMessage } from 'node:http';
import type { Call } from './runtime.ts';

/** What Yoga is given beside the request, when Node's HTTP server calls it. */
export interface NodeContext {
  readonly req?: IncomingMessage;
}

export function callOf(request: Request, { req }: NodeContext): Call {
  return {
    address: req?.socket.remoteAddress ?? 'unknown',
    authorization: request.headers.get('authorization'),
  };
}
