import type { Database } from '../db/database.ts';

const doors = new WeakMap<object, Database>();

export function openDoor(holder: object, database: Database): void {
  doors.set(holder, database);
}

/**
 * The one door to unfiltered rows, for work such as signing in or finding a duplicate. Given a change, it
 * opens onto that transaction. Nothing read through it may reach the caller unchecked, and the lint of
 * imports keeps it out of resolver files.
 */
export function pastTheFilters(contextOrChange: { readonly read: object }): Database {
  const database = doors.get(contextOrChange);
  if (!database) throw new Error('Only a context or a change has a door past the filters.');
  return database;
}
