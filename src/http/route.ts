import type { Module } from '../access/role.ts';
import type { Identity } from '../access/viewer.ts';
import type { Context } from '../graphql/context.ts';
import type { ErrorCode } from '../graphql/errors.ts';

export const HTTP_STATUSES: Readonly<Record<ErrorCode, number>> = {
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  BAD_USER_INPUT: 400,
  CONFLICT: 409,
  RATE_LIMITED: 429,
  LIMIT_EXCEEDED: 413,
  UNAVAILABLE: 503,
};

export interface RouteCall {
  readonly request: Request;
  readonly url: URL;
  /** Opens a context for the request's Authorization header, or for an identity that a signed link proved. */
  readonly openContext: (identity?: Identity) => Promise<Context>;
  /** For a failure after the reply has begun: logs it, and breaks the connection so that the client cannot miss it. */
  readonly abort: (error: unknown) => void;
  readonly services: Context['services'];
}

/** An HTTP endpoint beside GraphQL. A `ClientError` that it throws becomes a plain-text reply. */
export interface Route {
  readonly module: Module;
  readonly method: 'GET' | 'POST';
  readonly path: string;
  readonly handle: (call: RouteCall) => Response | Promise<Response>;
}

type Interception = Pick<Route, 'module' | 'handle'> & { readonly matches: (url: URL) => boolean };

const routes = new Map<string, Route>();
const interceptions: Interception[] = [];

export function defineRoute(route: Route): void {
  routes.set(`${route.method} ${route.path}`, route);
}

/** Takes every GET that it matches, whatever its path, ahead of the routes. */
export function defineInterception(interception: Interception): void {
  interceptions.push(interception);
}

export function findInterception(method: string, url: URL): Interception | undefined {
  return method === 'GET' || method === 'HEAD'
    ? interceptions.find(({ matches }) => matches(url))
    : undefined;
}

export function findRoute(method: string, path: string): Route | undefined {
  return routes.get(`${method === 'HEAD' ? 'GET' : method} ${path}`);
}
