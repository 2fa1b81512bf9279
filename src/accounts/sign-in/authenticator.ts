import { sql } from 'drizzle-orm';
import { LRUCache } from 'lru-cache';
import { type MembershipRow, type Module, roleSources } from '../../access/role.ts';
import { type Identity, Viewer } from '../../access/viewer.ts';
import type { Pool } from '../../db/database.ts';
import { prepare, type Statement } from '../../db/statement.ts';
import { ACCESS_AUDIENCE, identityOf } from './access-tokens.ts';
import type { Signer } from './signer.ts';

const PROBLEMS = {
  malformed: 'Send the access token as "Authorization: Bearer <token>".',
  invalid: 'The access token is not valid. Sign in again.',
  expired: 'The access token has expired. Get a new one.',
  ended: 'This sign-in has ended. Sign in again.',
};

/** What a request's Authorization header proves, before the database is asked. */
export interface Credential {
  readonly identity?: Identity;
  readonly expiresAt?: number;
  readonly problem?: string;
}

/** From a token to a viewer. Only signatures are remembered: access is read afresh for every request. */
export class Authenticator {
  readonly #verified = new LRUCache<string, Credential>({ max: 20_000 });
  readonly #viewerQuery: Statement;

  constructor(
    private readonly pool: Pool,
    private readonly signer: Signer,
    private readonly modules: ReadonlySet<Module>,
  ) {
    const memberships = roleSources(modules).map(
      ({ query }) =>
        sql`select to_json(held) from (${query}) held where held.user_id = ${sql.placeholder('userId')}`,
    );
    this.#viewerQuery = prepare(sql`
      select (select json_agg(facts) from (${sql.join(memberships, sql` union all `)}) memberships (facts)) as memberships
      from sign_ins join users on users.id = sign_ins.user_id
      where sign_ins.id = ${sql.placeholder('signInId')} and sign_ins.ended_at is null
        and users.id = ${sql.placeholder('userId')} and users.status = 'ACTIVE'`);
  }

  async credentialOf(authorization: string | null): Promise<Credential> {
    if (authorization === null) return {};
    const known = this.#verified.get(authorization);
    if (known) return known;
    const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    if (!token) return { problem: PROBLEMS.malformed };
    const verdict = await this.signer.verify(ACCESS_AUDIENCE, token);
    if ('problem' in verdict) return { problem: PROBLEMS[verdict.problem] };
    const identity = identityOf(verdict.claims);
    if (!identity) return { problem: PROBLEMS.invalid };
    const credential = { identity, expiresAt: (verdict.claims.exp ?? 0) * 1000 };
    this.#verified.set(authorization, credential);
    return credential;
  }

  /** The sign-in, the account and every role, in one prepared statement. */
  async loadViewer({ identity, expiresAt, problem }: Credential): Promise<Viewer> {
    if (!identity) return this.#guest(problem);
    if (expiresAt !== undefined && expiresAt <= Date.now()) return this.#guest(PROBLEMS.expired);
    const { userId, signInId = null } = identity;
    const [row] = await this.pool.run<{ memberships: MembershipRow[] }>(this.#viewerQuery, {
      userId,
      signInId,
    });
    return row ? new Viewer(this.modules, identity, row.memberships) : this.#guest(PROBLEMS.ended);
  }

  #guest(problem: string | undefined): Viewer {
    return new Viewer(this.modules, null, [], problem);
  }
}
