import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import type { Database } from '../db/database.ts';
import { Batches } from './batches.ts';
import { always, assertAbout, type Condition, exists } from './condition.ts';
import { allGrants, type Capability, capabilityInfo, type Grant } from './matrix.ts';
import type { Module } from './role.ts';
import type { Viewer } from './viewer.ts';

/** What a scope of the matrix means for one table. */
export interface Scope {
  readonly condition: Condition;
  /** Ends an explanation: "Center leader in cohort X, and <this enrollment is at a center they lead>". */
  readonly says: string;
  /** Marks access that comes through a share, for explanations. */
  readonly share?: boolean;
}
export type Scopes = Readonly<Record<string, Scope>>;

/** One way to hold a capability on a row: a grant of the matrix, with one of its scopes spelt out. */
export interface Rule extends Scope {
  readonly module: Module;
  readonly grant: Grant;
  readonly scope: string;
}

export const scope = (says: string, condition: Condition): Scope => ({ says, condition });

let resourcesMade = 0;

const everyRow = scope('it holds on every row', always);

export interface Policy<Table extends PgTable> {
  /** Its name in ids and messages; for a `Node`, the name of the GraphQL type. */
  readonly name: string;
  readonly table: Table;
  /** The capability that makes a row visible, or several of which any one does. */
  readonly view: Capability | readonly [Capability, ...Capability[]];
  /** The other capabilities that apply to a row. */
  readonly actions?: readonly Capability[];
  /** `all` is every row, unless it is given here. A scope that is left out reaches no row. */
  readonly scopes?: Scopes;
  /** Rows that fail this are no part of the resource, for anyone. */
  readonly only?: Condition;
  /** Runs after each statement that reads the resource, by any route. If it fails, the result is withheld. */
  readonly afterRead?: (read: Read) => Promise<void> | undefined;
}

/** One statement that has read a resource. */
export interface Read {
  /** The pool, or the transaction that the statement ran in. */
  readonly database: Database;
  readonly viewer: Viewer;
  readonly resource: Resource;
  /** With at least their `id` and any `kind`. Empty if the statement yields something other than the resource's rows. */
  readonly rows: readonly object[];
}

/** A link from a row to the rows of another resource where `other` equals this row's `column`. */
export interface Link {
  readonly column: PgColumn;
  readonly other: PgColumn;
  /** How an explanation names the link: "it is the center of an enrollment". */
  readonly says: string;
}

/** A table with its policy. The reader takes nothing else, so a table with no policy cannot be read. */
export class Resource<Row extends object = object> {
  /** Tells its statements from those of a resource with the same name. */
  readonly key = `resource ${++resourcesMade}`;
  readonly lookups = new Batches<Row | null>();
  readonly name: string;
  readonly table: PgTable;
  /** Any one of these makes a row visible. */
  readonly views: readonly [Capability, ...Capability[]];
  readonly only: Condition | undefined;
  readonly afterRead: Policy<PgTable>['afterRead'];
  readonly #capabilities = new Set<Capability>();
  readonly #scopes = new Map<string, Scope>([['all', everyRow]]);
  readonly #inherited: { capability: Capability; rules: () => Rule[] }[] = [];

  constructor(policy: Policy<PgTable>) {
    this.name = policy.name;
    this.table = policy.table;
    this.views = typeof policy.view === 'string' ? [policy.view] : policy.view;
    this.only = policy.only;
    this.afterRead = policy.afterRead;
    if (policy.only) assertAbout(policy.only, policy.table);
    this.extend({ ...policy, actions: [...this.views, ...(policy.actions ?? [])] });
  }

  get capabilities(): Capability[] {
    return [...this.#capabilities];
  }

  get module(): Module {
    return capabilityInfo(this.views[0]).module;
  }

  /** What it takes to see a row and, if one is given, to hold a capability on it: one of each group. */
  needs(capability?: Capability): (readonly Capability[])[] {
    if (!capability) return [this.views];
    return this.views.includes(capability) ? [[capability]] : [[capability], this.views];
  }

  /** Every way to see a row. */
  viewRules(): Rule[] {
    return this.views.flatMap((view) => this.rules(view));
  }

  /** Lets another module add its own capabilities and scopes. */
  extend({ actions = [], scopes = {} }: Pick<Policy<PgTable>, 'actions' | 'scopes'>): void {
    for (const capability of actions) this.#capabilities.add(capability);
    for (const [name, added] of Object.entries(scopes)) {
      if (name !== 'all' && this.#scopes.has(name))
        throw new Error(`${this.name} has the scope ${name} twice.`);
      assertAbout(added.condition, this.table);
      this.#scopes.set(name, added);
    }
  }

  /** Whoever sees a linked row of `source` also holds these capabilities here, while `module` is on. */
  alsoThrough(module: Module, source: Resource, link: Link, capabilities = this.views): void {
    const rules = (): Rule[] =>
      source.viewRules().map((rule) => ({ ...rule, ...linked(source, link, rule), module }));
    for (const capability of capabilities) this.#inherited.push({ capability, rules });
  }

  /**
   * Applies capabilities that are about a row's parts, or about what it is part of: `reports.view` on a
   * cohort. A grant with the scope `all` keeps it, and any narrower one counts where `narrower` passes.
   */
  alsoAnswers(capabilities: readonly Capability[], narrower: Scope): void {
    assertAbout(narrower.condition, this.table);
    for (const capability of capabilities) {
      this.#capabilities.add(capability);
      const rules = (): Rule[] =>
        allGrants()
          .filter((grant) => grant.capability === capability && !grant.scopes.includes('all'))
          .map((grant) => ({ ...narrower, module: grant.module, grant, scope: grant.scopes.at(-1) ?? '' }));
      this.#inherited.push({ capability, rules });
    }
  }

  /** This resource's scopes, for a table whose rows belong to its rows. `all` stays every row. */
  scopesThrough(link: Link): Scopes {
    const named = [...this.#scopes].filter(([, inner]) => inner !== everyRow);
    return Object.fromEntries(named.map(([name, inner]) => [name, linked(this, link, inner)]));
  }

  rules(capability: Capability): Rule[] {
    if (!this.#capabilities.has(capability)) throw new Error(`${capability} does not apply to ${this.name}.`);
    const own = allGrants()
      .filter((grant) => grant.capability === capability)
      .flatMap((grant) =>
        grant.scopes.flatMap((name) => {
          const meaning = this.#scopes.get(name);
          return meaning ? [{ ...meaning, module: grant.module, grant, scope: name }] : [];
        }),
      );
    const inherited = this.#inherited.filter((entry) => entry.capability === capability);
    return [...own, ...inherited.flatMap((entry) => entry.rules())];
  }
}

/** A row that can be fetched by id. */
export type Identified = { readonly id: string } & Readonly<Record<string, unknown>>;

export function defineResource<Table extends PgTable>(
  policy: Policy<Table>,
): Resource<Table['$inferSelect']> {
  return new Resource(policy);
}

function linked(source: Resource, link: Link, inner: Scope): Scope {
  const where: Condition = source.only
    ? { kind: 'and', conditions: [source.only, inner.condition] }
    : inner.condition;
  const says = inner.condition === always ? link.says : `${link.says}, and ${inner.says}`;
  return { says, condition: exists(link.column, link.other, where) };
}
