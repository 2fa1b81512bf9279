import type { Identity } from '../../access/viewer.ts';
import { type Actor, writeAudit } from '../../audit/log.ts';
import { only } from '../../db/columns.ts';
import type { Database } from '../../db/database.ts';
import { globalId } from '../../graphql/ids.ts';
import { userResource } from '../users/policy.ts';
import { signIns } from './tables.ts';

type Method = (typeof signIns.$inferInsert)['method'];

/** Records and audits a sign-in of an account that the caller has proved. */
export async function startSignIn(transaction: Database, userId: string, method: Method): Promise<Identity> {
  const signIn = only(await transaction.orm.insert(signIns).values({ userId, method }).returning());
  const byOperator = method === 'COMMAND_LINE';
  const actor: Actor = { userId: byOperator ? null : userId, role: null };
  await writeAudit(transaction, 'accounts', actor, {
    action: byOperator ? 'token.issued' : 'sign_in.succeeded',
    subjects: [globalId(userResource, userId)],
    after: { method },
  });
  return { userId, signInId: signIn.id };
}
