import type { Module } from '../access/role.ts';
import type { Identity } from '../access/viewer.ts';
import type { Context } from '../graphql/context.ts';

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

const routes = new Map<string, Route>();

export function defineRoute(route: Route): void {
  routes.set(`${route.method} ${route.path}`, route);
}

export function findRoute(method: string, path: string): Route | undefined {
  return routes.get(`${method === 'HEAD' ? 'GET' : method} ${path}`);
}
