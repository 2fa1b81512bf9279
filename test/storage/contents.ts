import postgres from 'postgres';

/** Every row, sequence, trigger and constraint of a database, in a form that compares across versions. */
export async function contentsOf(url: string) {
  const sql = postgres(url, { max: 1, prepare: false, connection: { TimeZone: 'UTC' } });
  try {
    const rows = {};
    for (const { tablename } of await sql`select tablename from pg_tables where schemaname = 'public'`) {
      const found =
        await sql`select (to_jsonb(stored) - ${tablename === 'ambit_migrations' ? 'applied_at' : ''}::text)::text from ${sql(tablename)} stored`.values();
      rows[tablename] = found.map(String).sort();
    }
    const objects = await sql`
      select format('%s %s', sequencename, last_value) from pg_sequences
      union all select format('%s %s', tgname, tgenabled) from pg_trigger where not tgisinternal
      union all select format('%s %s', conname, case contype when 'f' then pg_get_constraintdef(oid) end) from pg_constraint
        where connamespace = 'public'::regnamespace and contype <> 'n'
      union all select proname from pg_proc where proname like 'ambit%'`.values();
    return { rows, objects: objects.map(String).sort() };
  } finally {
    await sql.end();
  }
}

export const NOTHING = { rows: {}, objects: [] };
