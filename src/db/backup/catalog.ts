import type { Sql } from 'postgres';
import type { Header } from './file.ts';

export type Table = Header['tables'][number];

/** Every table that migrations made, with the columns that are not computed from others. */
export async function listTables(client: Sql): Promise<Table[]> {
  return client<Table[]>`
    select relname as name,
      array(select attname::text from pg_attribute
        where attrelid = pg_class.oid and attnum > 0 and not attisdropped and attgenerated = ''
        order by attnum) as columns
    from pg_class
    where relnamespace = (select oid from pg_namespace where nspname = current_schema())
      and relkind = 'r' and relname <> 'ambit_migrations'
      and not exists (select from pg_depend where objid = pg_class.oid and deptype = 'e')
    order by relname`;
}

export function quote(identifier: string): string {
  return `"${identifier.replaceAll('"', '""')}"`;
}

export function copyTarget({ name, columns }: Table): string {
  return `${quote(name)} (${columns.map(quote).join(', ')})`;
}

/** Values are then written and read alike, whatever either server is set to. */
export async function usePortableText(client: Sql): Promise<void> {
  await client.unsafe(`
    set local datestyle = 'ISO, YMD'; set local intervalstyle = postgres; set local timezone = 'UTC';
    set local extra_float_digits = 3; set local bytea_output = hex;
    set local idle_in_transaction_session_timeout = 0`);
}
