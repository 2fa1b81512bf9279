import type { IncomingMessage } from 'node:http';
import { httpUrl, type Runtime } from './runtime.ts';

/** Express cuts its mount path from `url` and keeps the whole in `originalUrl`, which Yoga prefers. */
type RoutedRequest = IncomingMessage & { originalUrl?: string };

/** Serves the app under a path of another server, whether or not that server has cut the path off. */
export function mounted<Rest extends unknown[]>(
  app: (request: IncomingMessage, ...rest: Rest) => void,
  runtime: Runtime,
  basePath: string,
): typeof app {
  return (request: RoutedRequest, ...others) => {
    const whole = request.originalUrl ?? request.url ?? '/';
    const rest = whole.slice(basePath.length);
    const isUnder = basePath !== '' && whole.startsWith(basePath) && /^($|[/?])/.test(rest);
    if (isUnder) request.url = rest.startsWith('/') ? rest : `/${rest}`;
    if (request.originalUrl !== undefined) request.originalUrl = request.url;

    // With no public URL, links name the host's socket. A header is never trusted for that.
    const { localAddress, localPort } = request.socket;
    if (localAddress && localPort)
      runtime.localUrl = `${httpUrl(localAddress.replace(/^::ffff:/, ''), localPort)}${basePath}`;
    app(request, ...others);
  };
}
