import { sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import { columnsOf } from '../access/filter.ts';
import type { Order } from '../access/list.ts';
import { defineQuery, type Reader } from '../access/reader.ts';
import type { Resource } from '../access/resource.ts';
import { notFound } from '../graphql/errors.ts';

export const byPosition = (column: PgColumn): Order => ({ key: () => sql`${column}`, type: 'integer' });

/** The way to read a table of settings, which has one row. */
export function singleRow<Row extends object>(
  resource: Resource<Row>,
): (read: Reader, lock?: 'lock') => Promise<Row> {
  const select = (suffix: string) =>
    defineQuery<Row>(
      (visible) => sql`select ${columnsOf(resource)} from ${visible(resource)} ${sql.raw(suffix)}`,
    );
  const [plain, locked] = [select(''), select('for update')];
  return async (read, lock) => {
    const [row] = await read.query(lock ? locked : plain);
    if (!row) throw notFound(resource.name);
    return row;
  };
}
