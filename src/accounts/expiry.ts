import { lt, sql } from 'drizzle-orm';
import { defineChore } from '../db/chores.ts';
import { mailedLinks } from './links/tables.ts';
import { unconfirmedRegistrations } from './registration/tables.ts';
import { signIns } from './sign-in/tables.ts';

// Each is refused from the moment that it expires. This only frees its row.
for (const table of [mailedLinks, unconfirmedRegistrations, signIns]) {
  defineChore(async ({ orm }) => {
    await orm.delete(table).where(lt(table.expiresAt, sql`now()`));
  });
}
