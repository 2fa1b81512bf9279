import type { Database } from './database.ts';

const EVERY_MILLISECONDS = 10 * 60 * 1000;

type Chore = (database: Database) => Promise<void>;

const chores: Chore[] = [];

/** Work that every instance does now and then, such as deleting what has expired. Several may run it at once. */
export function defineChore(chore: Chore): void {
  chores.push(chore);
}

export async function runChores(database: Database, onFailure: (error: unknown) => void): Promise<void> {
  for (const chore of chores) await chore(database).catch(onFailure);
}

/** Returns the function that stops them. They do not keep the process alive. */
export function startChores(database: Database, onFailure: (error: unknown) => void): () => void {
  const timer = setInterval(() => runChores(database, onFailure), EVERY_MILLISECONDS).unref();
  return () => clearInterval(timer);
}
