import type { GraphQLResolveInfo } from 'graphql';
import type { Logger } from 'pino';
import type { Capability } from '../access/matrix.ts';
import { openDoor, pastTheFilters } from '../access/past-the-filters.ts';
import { Reader } from '../access/reader.ts';
import type { Module } from '../access/role.ts';
import type { Viewer } from '../access/viewer.ts';
import { type AuditEvent, writeAudit } from '../audit/log.ts';
import { only } from '../db/columns.ts';
import type { Allowance, Counters } from '../db/counters.ts';
import type { Database, Pool } from '../db/database.ts';
import { Change } from './change.ts';
import { ClientError, rateLimited, unauthenticated } from './errors.ts';
import type { JointChanges } from './joint-changes.ts';

/** What lives as long as the server. A feature adds its own with `declare module`. */
export interface Services {
  readonly log: Logger;
  readonly counters: Counters;
  readonly modules: ReadonlySet<Module>;
  /** The address that links are built from, with no slash at its end. */
  readonly publicUrl: () => string;
}

export interface Caller {
  /** The network address of the request. */
  readonly address: string;
  readonly loadViewer: () => Promise<Viewer>;
}

export interface MutationCall {
  readonly info: GraphQLResolveInfo;
  readonly args: object;
  /** Throws unless the viewer passes the field's rule. */
  readonly admit: () => void;
  readonly resolve: () => unknown;
}

/** Keeps a mutation that is sent again from being made twice. */
export interface RetryGuard {
  mutation(call: MutationCall): Promise<unknown>;
  change<Result>(transaction: Database, work: () => Promise<Result>): Promise<Result>;
}

/** What a resolver has of the world: the viewer, the filtered reader, and a way to make a change. */
export class Context {
  read: Reader;
  /** The role through which the running mutation was admitted, for the audit log. */
  actingAs: string | null = null;
  retryGuard: RetryGuard | undefined;
  /** Called once the viewer is reloaded, to drop what was derived from the old one. */
  static readonly onRefresh = new Set<(context: Context) => void>();
  readonly #pool: Pool;

  private constructor(
    pool: Pool,
    readonly services: Services,
    readonly caller: Caller,
    viewer: Viewer,
  ) {
    this.#pool = pool;
    this.read = new Reader(pool, viewer);
    openDoor(this, pool);
  }

  static async open(pool: Pool, services: Services, caller: Caller): Promise<Context> {
    return new Context(pool, services, caller, await caller.loadViewer());
  }

  get viewer(): Viewer {
    return this.read.viewer;
  }

  /** The signed-in user's id. A guest is refused. */
  get userId(): string {
    const { identity, tokenProblem } = this.viewer;
    if (!identity) throw unauthenticated(tokenProblem);
    return identity.userId;
  }

  /** Runs the work in one transaction, then reloads the viewer, whose access it may have changed. */
  async change<Result>(work: (change: Change) => Promise<Result>): Promise<Result> {
    const result = await this.#commit(work);
    await this.refresh();
    return result;
  }

  /** The same, one statement cheaper, for frequent work that cannot change anyone's roles or their facts. */
  async changeKeepingRoles<Result>(work: (change: Change) => Promise<Result>): Promise<Result> {
    const result = await this.#commit(work);
    this.#startAfresh(this.viewer);
    return result;
  }

  /** Like `changeKeepingRoles`, in a transaction that it may share with other callers' changes of its kind. */
  async changeJointly<Input, Result>(kind: JointChanges<Input, Result>, input: Input): Promise<Result> {
    const granted = (outcome: Result | ClientError): Result => {
      if (outcome instanceof ClientError) throw outcome;
      return outcome;
    };
    // A retry guard's record belongs to one caller's transaction.
    const outcome = this.retryGuard ? undefined : await kind.join(this.#pool, this, input);
    if (outcome === undefined) {
      return this.changeKeepingRoles(async (change) =>
        granted(only(await kind.work(pastTheFilters(change), [{ change, input }]))),
      );
    }
    this.#startAfresh(this.viewer);
    return granted(outcome);
  }

  #commit<Result>(work: (change: Change) => Promise<Result>): Promise<Result> {
    return this.#pool.transaction((transaction) => {
      const run = (): Promise<Result> => work(new Change(transaction, this));
      return this.retryGuard ? this.retryGuard.change(transaction, run) : run();
    });
  }

  /** Reloads the viewer, and forgets every row and verdict. */
  async refresh(): Promise<void> {
    this.#startAfresh(await this.caller.loadViewer());
  }

  #startAfresh(viewer: Viewer): void {
    this.read = new Reader(this.#pool, viewer);
    for (const drop of Context.onRefresh) drop(this);
  }

  /** Records something that changes no data, such as a read. The capability tells the role acted in. */
  audit(module: Module, events: AuditEvent | readonly AuditEvent[], capability?: Capability): Promise<void> {
    const role = capability ? (this.viewer.holding(capability)[0]?.role.name ?? null) : this.actingAs;
    return writeAudit(this.#pool, module, { userId: this.viewer.identity?.userId ?? null, role }, events);
  }

  /** Counts one attempt, and refuses it if the allowance is used up. Call it outside a change. */
  async spend(allowance: Allowance, subject: string): Promise<void> {
    const { used, secondsLeft } = await this.services.counters.add(allowance, subject);
    if (used > allowance.attempts) throw rateLimited(allowance.name, secondsLeft);
  }
}
