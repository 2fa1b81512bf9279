import { openPool, type Pool, type PoolOptions } from '../db/database.ts';
import { type EmbeddedPostgres, openEmbeddedPostgres } from '../db/embedded/index.ts';
import { errorCode, postgresError } from '../db/failures.ts';
import { migrate } from '../db/migrate.ts';
import { StartupError } from '../db/startup-error.ts';
import type { Settings } from './settings.ts';

export interface Storage {
  readonly pool: Pool;
  readonly url: string;
  close(): Promise<void>;
}

/** Connects to `DATABASE_URL`, or else to the embedded server, and brings the database up to date. */
export async function openStorage(settings: Settings, options?: PoolOptions): Promise<Storage> {
  const server: EmbeddedPostgres = settings.DATABASE_URL
    ? { url: settings.DATABASE_URL, close: async () => {} }
    : await openEmbeddedPostgres(settings.AMBIT_DATA_DIR);
  let pool: Pool | undefined;
  const close = async (): Promise<void> => {
    await pool?.close();
    await server.close();
  };
  try {
    pool = openPool(server.url, options);
    await migrate(pool);
    return { pool, url: server.url, close };
  } catch (error) {
    await close();
    if (error instanceof StartupError) throw error;
    const cause = postgresError(error)?.message ?? errorCode(error) ?? 'the URL is not valid';
    throw new StartupError(
      `Cannot use the database (${cause}). Check DATABASE_URL, and that PostgreSQL is running.`,
    );
  }
}
