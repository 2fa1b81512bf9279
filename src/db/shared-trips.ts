import type postgres from 'postgres';
import { mayKeepPlan, type Statement } from './statement.ts';

/** More would leave other connections idle while one works through them. */
const MOST_PER_TRIP = 16;

type Parameters = postgres.SerializableParameter[];

export function send<Row extends object>(
  client: postgres.Sql,
  statement: Statement,
  parameters: Parameters,
): postgres.PendingQuery<Row[]> {
  return client.unsafe<Row[]>(statement.text, parameters, { prepare: mayKeepPlan(statement), simple: false });
}

/**
 * Sends the reads of one turn of the event loop together, whichever requests they come from. For a small
 * statement the round trip costs more than the work. Each is sent after it was asked for, so none is stale.
 */
export class SharedTrips {
  #waiting: postgres.Fragment[] = [];
  #sent = Promise.resolve();

  constructor(private readonly client: postgres.Sql) {}

  run<Row extends object>(statement: Statement, parameters: Parameters): Promise<Row[]> {
    const query = send<Row>(this.client, statement, parameters);
    if (this.#waiting.push(query) === 1)
      this.#sent = new Promise((resolve) => setImmediate(() => resolve(this.#sendAll())));
    return this.#sent
      .then(() => query)
      .catch((error: unknown) => {
        // Another statement of the trip failed, which is no fault of this one.
        if (error instanceof Error && 'skipped' in error && error.skipped)
          return send<Row>(this.client, statement, parameters);
        throw error;
      });
  }

  #sendAll(): void {
    const queries = this.#waiting;
    this.#waiting = [];
    if (queries.length === 1) return;
    for (let start = 0; start < queries.length; start += MOST_PER_TRIP) {
      // Each query reports its own failure.
      this.client.batch(queries.slice(start, start + MOST_PER_TRIP)).catch(() => {});
    }
  }
}
