import postgres, { type Sql } from 'postgres';

/** A pooler such as PgBouncer greets a client with a process id of its own making, not the server's. */
export async function isPooler(url: string): Promise<boolean> {
  const probe = postgres(url, { max: 1, connect_timeout: 5, fetch_types: false, prepare: false });
  try {
    const result = await probe<{ pid: number }[]>`select pg_backend_pid() as pid`;
    return result[0]?.pid !== result.state.pid;
  } finally {
    await probe.end({ timeout: 0 });
  }
}

/**
 * Outside a transaction, a pooler keeps no setting from one statement to the next. So the client cancels
 * a slow statement itself, which ends it with the same error as `statement_timeout` would.
 */
export function cancelSlowStatements(client: Sql, seconds: number): void {
  client.unsafe = new Proxy(client.unsafe, {
    apply: (unsafe, _this, args: Parameters<Sql['unsafe']>) =>
      unsafe(...args).signal(AbortSignal.timeout(seconds * 1000)),
  });
}
