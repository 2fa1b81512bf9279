import { desc, eq, sql } from 'drizzle-orm';
import {
  type CryptoKey,
  errors,
  exportJWK,
  generateKeyPair,
  importJWK,
  type JWTPayload,
  jwtVerify,
  SignJWT,
} from 'jose';
import { z } from 'zod';
import { only } from '../../db/columns.ts';
import type { Pool } from '../../db/database.ts';
import { signingKeys } from './tables.ts';

const ALGORITHM = 'ES256';
const ISSUER = 'ambit';

type Key = CryptoKey | Uint8Array;

export type Verdict = { readonly claims: JWTPayload } | { readonly problem: 'expired' | 'invalid' };

/** Signs and verifies this organisation's JWTs, with keys that every instance shares through the database. */
export class Signer {
  readonly #publicKeys = new Map<string, Key>();

  private constructor(
    private readonly pool: Pool,
    private readonly keyId: string,
    private readonly privateKey: Key,
  ) {}

  /** Makes the first key if there is none. */
  static async open(pool: Pool): Promise<Signer> {
    const key = await pool.transaction(async ({ orm }) => {
      await orm.execute(sql`select pg_advisory_xact_lock(hashtext('ambit.signing_keys'))`);
      const [newest] = await orm.select().from(signingKeys).orderBy(desc(signingKeys.createdAt)).limit(1);
      if (newest) return newest;
      const pair = await generateKeyPair(ALGORITHM, { extractable: true });
      const made = {
        publicKey: await exportJWK(pair.publicKey),
        privateKey: await exportJWK(pair.privateKey),
      };
      return only(await orm.insert(signingKeys).values(made).returning());
    });
    return new Signer(pool, key.id, await importJWK(key.privateKey, ALGORITHM));
  }

  /** The audience keeps a token made for one purpose from serving another. */
  sign(audience: string, claims: JWTPayload, expiresAt: Date): Promise<string> {
    return new SignJWT(claims)
      .setProtectedHeader({ alg: ALGORITHM, kid: this.keyId })
      .setIssuer(ISSUER)
      .setAudience(audience)
      .setIssuedAt()
      .setExpirationTime(expiresAt)
      .sign(this.privateKey);
  }

  async verify(audience: string, token: string): Promise<Verdict> {
    try {
      const { payload } = await jwtVerify(token, ({ kid }) => this.#publicKey(kid), {
        algorithms: [ALGORITHM],
        issuer: ISSUER,
        audience,
        requiredClaims: ['exp'],
      });
      return { claims: payload };
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      return { problem: error instanceof errors.JWTExpired ? 'expired' : 'invalid' };
    }
  }

  async #publicKey(keyId: string | undefined): Promise<Key> {
    const id = z.guid().safeParse(keyId).data;
    if (!id) throw new errors.JWKSNoMatchingKey();
    const known = this.#publicKeys.get(id);
    if (known) return known;
    const [stored] = await this.pool.orm.select().from(signingKeys).where(eq(signingKeys.id, id));
    if (!stored) throw new errors.JWKSNoMatchingKey();
    const key = await importJWK(stored.publicKey, ALGORITHM);
    this.#publicKeys.set(id, key);
    return key;
  }
}

declare module '../../graphql/context.ts' {
  interface Services {
    readonly signer: Signer;
  }
}
