import type { PgDatabase } from 'drizzle-orm/pg-core';
import { drizzle, type PostgresJsQueryResultHKT, PostgresJsSession } from 'drizzle-orm/postgres-js';
import postgres, { type Sql } from 'postgres';
import { isDeadlock } from './failures.ts';
import { bind, CASING, type Statement, type Values } from './statement.ts';

const TIMESTAMPTZ_OID = 1184;
const BIGINT_OID = 20;
const DEADLOCK_ATTEMPTS = 3;

export type Orm = PgDatabase<PostgresJsQueryResultHKT>;

/** Unfiltered access, to the pool or to one transaction. Resolvers never hold one. */
export class Database {
  constructor(
    readonly orm: Orm,
    readonly client: Sql,
  ) {}

  run<Row extends object>(statement: Statement, values: Values = {}): Promise<Row[]> {
    return this.client.unsafe<Row[]>(statement.text, bind(statement, values), {
      prepare: true,
      simple: false,
    });
  }
}

export class Pool extends Database {
  /** Runs the work again if PostgreSQL ends it to break a deadlock, so it must do nothing outside the database. */
  async transaction<Result>(work: (transaction: Database) => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.orm.transaction(async (orm) => {
          const { session } = orm._;
          if (!(session instanceof PostgresJsSession)) throw new Error('Drizzle is not using postgres.js.');
          return work(new Database(orm, session.client));
        });
      } catch (error) {
        if (attempt === DEADLOCK_ATTEMPTS || !isDeadlock(error)) throw error;
      }
    }
  }

  close(): Promise<void> {
    return this.client.end({ timeout: 5 });
  }
}

export interface PoolOptions {
  size?: number;
  /** Called with the text of each statement sent, never with its values. */
  onStatement?: (text: string) => void;
}

export function openPool(url: string, { size = 10, onStatement }: PoolOptions = {}): Pool {
  const client = postgres(url, {
    max: size,
    connect_timeout: 5,
    onnotice: () => {},
    connection: { application_name: 'ambit' },
    debug: onStatement ? (_connection, text) => onStatement(text) : false,
  });
  // Drizzle sets the driver's type handling. Part of it is then replaced, so that
  // prepared statements take and give the types that the tables declare, with no mapping step.
  const orm = drizzle(client, { casing: CASING });
  client.options.parsers[TIMESTAMPTZ_OID] = (text: string) => new Date(text);
  client.options.serializers[TIMESTAMPTZ_OID] = (value: unknown) =>
    value instanceof Date ? value.toISOString() : value;
  client.options.parsers[BIGINT_OID] = Number;
  return new Pool(orm, client);
}
