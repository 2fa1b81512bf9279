import { index, jsonb, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import type { JWK } from 'jose';
import { createdAt, instant, primaryId } from '../../db/columns.ts';
import { users } from '../tables.ts';

export const passwords = pgTable('passwords', {
  userId: uuid()
    .primaryKey()
    .references(() => users.id),
  /** In PHC form, which names its algorithm and settings. */
  hash: text().notNull(),
  setAt: createdAt(),
});

/** Every token names one of these, and stops working when it ends. */
export const signIns = pgTable(
  'sign_ins',
  {
    id: primaryId(),
    userId: uuid()
      .notNull()
      .references(() => users.id),
    method: text({ enum: ['PASSWORD', 'COMMAND_LINE'] }).notNull(),
    createdAt: createdAt(),
    endedAt: instant(),
  },
  (signIn) => [index('sign_ins_user').on(signIn.userId)],
);

export const signingKeys = pgTable('signing_keys', {
  id: primaryId(),
  publicKey: jsonb().$type<JWK>().notNull(),
  privateKey: jsonb().$type<JWK>().notNull(),
  createdAt: createdAt(),
});
