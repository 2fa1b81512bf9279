import postgres from 'postgres';

/** Holds up every statement on a table, to keep a request under way for as long as a test needs. */
export async function lockTable(databaseUrl: string, table: string) {
  const sql = postgres(databaseUrl, { max: 1, prepare: false });
  await sql.unsafe(`begin; lock table ${table}`);
  return {
    async waiters() {
      const [{ count }] =
        await sql`select count(*)::int from pg_locks where relation = ${table}::regclass and not granted`;
      return count;
    },
    async release() {
      await sql`rollback`;
      await sql.end();
    },
  };
}
