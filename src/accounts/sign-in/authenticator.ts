import { type SQL, sql } from 'drizzle-orm';
import { LRUCache } from 'lru-cache';
import { type MembershipRow, type Module, membershipsQuery } from '../../access/role.ts';
import { type Identity, Viewer } from '../../access/viewer.ts';
import type { Pool } from '../../db/database.ts';
import { prepare, type Statement } from '../../db/statement.ts';
import { isOpenToApiKeys } from '../api-keys/reach.ts';
import { API_KEY_PREFIX } from '../api-keys/tables.ts';
import { hashOf } from '../secrets.ts';
import { ACCESS_AUDIENCE, identityOf } from './access-tokens.ts';
import type { Signer } from './signer.ts';

const PROBLEMS = {
  malformed: 'Send the access token as "Authorization: Bearer <token>".',
  invalid: 'The access token is not valid. Refresh it, or sign in again.',
  expired: 'The access token has expired. Get a new one with refreshTokens.',
  ended: 'This sign-in has ended. Sign in again.',
  apiKey: 'This API key is not valid, has expired or was revoked. Ask an Admin for a new one.',
};

/** What a request's Authorization header proves, before the database is asked whether it still counts. */
export interface Credential {
  readonly identity?: Identity;
  readonly expiresAt?: number;
  readonly signingKeyId?: string;
  readonly problem?: string;
}

interface Loaded {
  readonly memberships: MembershipRow[];
  /** Newest first. */
  readonly signingKeyIds: string[];
  /** Null for a sign-in. */
  readonly capabilities: string[] | null;
}

const findApiKey = prepare(
  sql`select id as "apiKeyId", maker_id as "userId" from api_keys where secret_hash = ${sql.placeholder('hash')}`,
);

/** `source` yields one row, with a column `capabilities`, while the sign-in or the key stands. */
function viewerStatement(modules: ReadonlySet<Module>, source: SQL): Statement {
  return prepare(sql`
    select (${membershipsQuery(modules)}) as memberships, source.capabilities,
      array(select id::text from signing_keys order by created_at desc) as "signingKeyIds"
    from users, (${source}) source
    where users.id = ${sql.placeholder('userId')} and users.status = 'ACTIVE'`);
}

/** From a token to a viewer. Only who it names is remembered: access is read afresh for every request. */
export class Authenticator {
  readonly #verified = new LRUCache<string, Credential>({ max: 20_000 });
  readonly #bySignIn: Statement;
  readonly #byApiKey: Statement;

  constructor(
    private readonly pool: Pool,
    private readonly signer: Signer,
    private readonly modules: ReadonlySet<Module>,
  ) {
    const [id, userId] = [sql.placeholder('id'), sql.placeholder('userId')];
    this.#bySignIn = viewerStatement(
      modules,
      sql`select null::text[] as capabilities from sign_ins where id = ${id} and user_id = ${userId}
        and ended_at is null and expires_at > now()`,
    );
    this.#byApiKey = viewerStatement(
      modules,
      sql`select capabilities from api_keys where id = ${id} and maker_id = ${userId}
        and revoked_at is null and (expires_at is null or expires_at > now())`,
    );
  }

  async credentialOf(authorization: string | null): Promise<Credential> {
    if (authorization === null) return {};
    const known = this.#verified.get(authorization);
    if (known) return known;
    const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    if (!token) return { problem: PROBLEMS.malformed };
    const credential = await (token.startsWith(API_KEY_PREFIX)
      ? this.#ofApiKey(token)
      : this.#ofToken(token));
    if (credential.identity) this.#verified.set(authorization, credential);
    return credential;
  }

  /** The sign-in or key, the account, every role and the signing keys, in one prepared statement. */
  async loadViewer({ identity, expiresAt, signingKeyId, problem }: Credential): Promise<Viewer> {
    if (!identity) return this.#guest(problem);
    if (expiresAt !== undefined && expiresAt <= Date.now()) return this.#guest(PROBLEMS.expired);
    const { userId, apiKeyId, signInId = null } = identity;
    const statement = apiKeyId ? this.#byApiKey : this.#bySignIn;
    const [row] = await this.pool.runBrief<Loaded>(statement, { userId, id: apiKeyId ?? signInId });
    if (!row) return this.#guest(apiKeyId ? PROBLEMS.apiKey : PROBLEMS.ended);
    if (signingKeyId && !row.signingKeyIds.includes(signingKeyId)) return this.#guest(PROBLEMS.invalid);
    if (row.signingKeyIds[0] !== this.signer.keyId) await this.signer.takeNewestKey();
    const limitedTo = row.capabilities?.filter(isOpenToApiKeys);
    return new Viewer(this.modules, limitedTo ? { userId, apiKeyId, limitedTo } : identity, row.memberships);
  }

  async #ofToken(token: string): Promise<Credential> {
    const verdict = await this.signer.verify(ACCESS_AUDIENCE, token);
    if ('problem' in verdict) return { problem: PROBLEMS[verdict.problem] };
    const identity = identityOf(verdict.claims);
    if (!identity) return { problem: PROBLEMS.invalid };
    return { identity, expiresAt: (verdict.claims.exp ?? 0) * 1000, signingKeyId: verdict.keyId };
  }

  async #ofApiKey(secret: string): Promise<Credential> {
    const [identity] = await this.pool.run<Identity>(findApiKey, { hash: hashOf(secret) });
    return identity ? { identity } : { problem: PROBLEMS.apiKey };
  }

  #guest(problem: string | undefined): Viewer {
    return new Viewer(this.modules, null, [], problem);
  }
}
