import { is, Placeholder, type SQL } from 'drizzle-orm';
import { PgDialect } from 'drizzle-orm/pg-core';
import type postgres from 'postgres';

export const CASING = 'snake_case';
export const dialect = new PgDialect({ casing: CASING });

export type Values = Readonly<Record<string, postgres.SerializableParameter | undefined>>;

/** SQL that is built once and prepared on each connection. Values come in through `sql.placeholder`. */
export interface Statement {
  readonly text: string;
  readonly placeholders: readonly string[];
}

export function prepare(query: SQL): Statement {
  const { sql: text, params } = dialect.sqlToQuery(query);
  const placeholders = params.map((param) => {
    // A value baked into a shared statement would reach the next caller.
    if (!is(param, Placeholder)) throw new Error(`A prepared statement takes placeholders only: ${text}`);
    return param.name;
  });
  return { text, placeholders };
}

export function bind(statement: Statement, values: Values): postgres.SerializableParameter[] {
  return statement.placeholders.map((name) => {
    const value = values[name];
    if (value === undefined) throw new Error(`No value for the placeholder "${name}".`);
    return value;
  });
}
