import { eq } from 'drizzle-orm';
import { decodeJwt } from 'jose';
import { pastTheFilters } from '../../access/past-the-filters.ts';
import type { Context } from '../../graphql/context.ts';
import { apiKeys } from '../api-keys/tables.ts';

/** When the token or key that opened this context expires, if it does. The context has verified it. */
export async function expiryOf(context: Context, authorization?: string | null): Promise<number | undefined> {
  const { identity } = context.viewer;
  const token = authorization?.split(' ').at(-1);
  if (!identity || !token) return undefined;
  if (!identity.apiKeyId) return (decodeJwt(token).exp ?? 0) * 1000;
  const [key] = await pastTheFilters(context)
    .orm.select({ expiresAt: apiKeys.expiresAt })
    .from(apiKeys)
    .where(eq(apiKeys.id, identity.apiKeyId));
  return key?.expiresAt?.getTime();
}
