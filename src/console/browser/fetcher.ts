import type { Account } from './account.ts';
import { isStream, isUnauthenticated, post, type Reply, repliesOf } from './api.ts';

interface Observer {
  next(reply: Reply): void;
  complete(): void;
}

interface Operation {
  readonly query: string;
  readonly operationName?: string | null | undefined;
}

type Fetcher = (
  operation: Operation,
  options?: { readonly headers?: Record<string, string> },
) => { subscribe(observer: Observer): { unsubscribe(): void } };

/** Runs the editor's operation as the account, unless the Headers pane has an Authorization of its own. */
export function fetcherFor(account: Account): Fetcher {
  return (operation, { headers = {} } = {}) => ({
    subscribe(observer) {
      const stop = new AbortController();
      const run = async (): Promise<void> => {
        for await (const reply of send(account, withoutStaleName(operation), headers, stop.signal))
          observer.next(reply);
      };
      run()
        .catch(
          (error: Error) => stop.signal.aborted || observer.next({ errors: [{ message: error.message }] }),
        )
        .finally(() => stop.signal.aborted || observer.complete());
      return { unsubscribe: () => stop.abort() };
    },
  });
}

/** Just after a paste, GraphiQL still gives the name of the operation that was there before. */
function withoutStaleName(operation: Operation): Operation {
  const isThere = operation.query.split(/\W+/).includes(operation.operationName ?? '');
  return isThere ? operation : { ...operation, operationName: undefined };
}

async function* send(
  account: Account,
  operation: object,
  headers: Record<string, string>,
  signal: AbortSignal,
): AsyncGenerator<Reply> {
  const hasOwnToken = new Headers(headers).has('authorization');
  for (let attempt = 0, again = true; again; attempt++) {
    again = false;
    const token = hasOwnToken ? undefined : await account.token();
    const response = await post(account.root, operation, token, signal, headers);
    // A subscription outlasts many tokens. Anything else is sent twice at most.
    const mayRepeat = attempt === 0 || isStream(response);
    for await (const reply of repliesOf(response)) {
      if (token && mayRepeat && isUnauthenticated(reply) && (await account.replace(token))) again = true;
      else yield reply;
    }
  }
}
