import { fileURLToPath } from 'node:url';
import { readMigrationFiles } from 'drizzle-orm/migrator';
import type { Database, Pool } from './database.ts';
import { StartupError } from './startup-error.ts';

const MIGRATIONS_FOLDER = fileURLToPath(new URL('../../migrations', import.meta.url));
const OLDEST_SERVER = 150000;

export interface Migration {
  readonly hash: string;
  readonly sql: readonly string[];
}

export function releaseMigrations(): Migration[] {
  return readMigrationFiles({ migrationsFolder: MIGRATIONS_FOLDER });
}

/** Whether these were applied by this release or an earlier one. */
export function areKnown(hashes: readonly string[], migrations: readonly Migration[]): boolean {
  return hashes.every((hash, number) => migrations[number]?.hash === hash);
}

/** Applies the migrations that the database lacks, all in one transaction. */
export function migrate(pool: Pool, migrations = releaseMigrations()): Promise<void> {
  return changeSchema(pool, (transaction) => applyMigrations(transaction, migrations));
}

/** The lock belongs to the transaction, so instances can start together, also through a connection pooler. */
export async function changeSchema<Result>(
  pool: Pool,
  work: (transaction: Database) => Promise<Result>,
): Promise<Result> {
  await checkServer(pool);
  return pool.transaction(async (transaction) => {
    await transaction.limitStatements(0);
    await transaction.client`select pg_advisory_xact_lock(hashtext('ambit.migrations'))`;
    return work(transaction);
  });
}

export async function applyMigrations(
  transaction: Database,
  migrations: readonly Migration[],
): Promise<void> {
  const { client } = transaction;
  await client`create table if not exists ambit_migrations (
    number integer primary key, hash text not null, applied_at timestamptz not null default now())`;
  const applied = await appliedMigrations(transaction, migrations);
  // Waits for a backup that is under way.
  if (applied.length < migrations.length) await client`lock table ambit_migrations in exclusive mode`;
  for (const [number, migration] of migrations.entries()) {
    if (number < applied.length) continue;
    await client.unsafe(migration.sql.join('\n'));
    await client`insert into ambit_migrations (number, hash) values (${number}, ${migration.hash})`;
  }
}

/** Their hashes, in order. It refuses a database that has any which this release lacks. */
export async function appliedMigrations(
  { client }: Database,
  migrations: readonly Migration[],
): Promise<string[]> {
  const rows = await client<{ hash: string }[]>`select hash from ambit_migrations order by number`;
  const hashes = rows.map(({ hash }) => hash);
  if (!areKnown(hashes, migrations)) {
    throw new StartupError(
      'The database was written by a newer release of Ambit, and is left untouched. Upgrade Ambit.',
    );
  }
  return hashes;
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
