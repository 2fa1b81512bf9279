import { fileURLToPath } from 'node:url';
import { readMigrationFiles } from 'drizzle-orm/migrator';
import type { Pool } from './database.ts';
import { StartupError } from './startup-error.ts';

const MIGRATIONS_FOLDER = fileURLToPath(new URL('../../migrations', import.meta.url));
const OLDEST_SERVER = 150000;

/**
 * Applies the migrations that the database lacks, all in one transaction. The lock belongs
 * to that transaction, so instances can start together, also through a connection pooler.
 */
export async function migrate(pool: Pool): Promise<void> {
  const migrations = readMigrationFiles({ migrationsFolder: MIGRATIONS_FOLDER });
  await checkServer(pool);
  await pool.transaction(async ({ client }) => {
    await client`set local statement_timeout = 0`;
    await client`select pg_advisory_xact_lock(hashtext('ambit.migrations'))`;
    await client`create table if not exists ambit_migrations (
      number integer primary key, hash text not null, applied_at timestamptz not null default now())`;
    const applied = await client<{ hash: string }[]>`select hash from ambit_migrations order by number`;
    if (applied.some(({ hash }, number) => migrations[number]?.hash !== hash)) {
      throw new StartupError(
        'The database was written by a newer release of Ambit, and is left untouched. Upgrade Ambit.',
      );
    }
    for (const [number, migration] of migrations.entries()) {
      if (number < applied.length) continue;
      await client.unsafe(migration.sql.join('\n'));
      await client`insert into ambit_migrations (number, hash) values (${number}, ${migration.hash})`;
    }
  });
}

async function checkServer({ client }: Pool): Promise<void> {
  const [server] = await client<{ version: number; encoding: string }[]>`
    select current_setting('server_version_num')::int as version, current_setting('server_encoding') as encoding`;
  if (!server || server.version < OLDEST_SERVER) {
    throw new StartupError('Ambit needs PostgreSQL 15 or later. Point DATABASE_URL at a newer server.');
  }
  if (server.encoding !== 'UTF8') {
    throw new StartupError(`The database's encoding is ${server.encoding}. Create it with ENCODING 'UTF8'.`);
  }
}
