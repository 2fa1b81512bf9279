import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';

export const OPTIONAL_MODULES = ['programs', 'contacts', 'studio'] as const;

/** A part of the product. `accounts` is always on; the others can be left out. */
export const MODULES = ['accounts', ...OPTIONAL_MODULES] as const;
export type Module = (typeof MODULES)[number];

/**
 * A query with a row for each role that a user holds. It loads the viewer, and it answers
 * "who holds this role?". Its columns are `user_id`, `role`, `place` (where the role is
 * held, in words, or null), and any further facts that conditions and gates name.
 */
export interface RoleSource {
  readonly module: Module;
  readonly query: SQL;
}

export interface Role {
  readonly name: string;
  readonly label: string;
  readonly module: Module;
  readonly source: RoleSource;
}

/** A column of a role source: one id, or a set of them. */
export interface Fact<Type extends 'uuid' | 'uuid[]' = 'uuid' | 'uuid[]'> {
  readonly name: string;
  readonly type: Type;
}

export type FactValue = string | boolean | string[] | null;

/** One row of a role source: a role as one user holds it. */
export type MembershipRow = Readonly<Record<string, FactValue>> & { readonly role: string };

export interface Membership {
  readonly role: Role;
  readonly facts: MembershipRow;
}

export const idFact = (name: string): Fact<'uuid'> => ({ name, type: 'uuid' });
export const idSetFact = (name: string): Fact<'uuid[]'> => ({ name, type: 'uuid[]' });

/** Every role source has this fact. */
export const viewerId = idFact('user_id');

const rolesByName = new Map<string, Role>();

export function defineRole(source: RoleSource, name: string, label: string, module = source.module): Role {
  if (rolesByName.has(name)) throw new Error(`The role ${name} is defined twice.`);
  const role = { name, label, module, source };
  rolesByName.set(name, role);
  return role;
}

export function roleNamed(name: string): Role | undefined {
  return rolesByName.get(name);
}

export function roleSources(modules: ReadonlySet<Module>): RoleSource[] {
  const sources = new Set([...rolesByName.values()].map((role) => role.source));
  return [...sources].filter((source) => modules.has(source.module));
}

/** One JSON array of every role that a user holds. */
export function membershipsQuery(modules: ReadonlySet<Module>, userId: SQLWrapper): SQL {
  const memberships = roleSources(modules).map(
    ({ query }) => sql`select to_json(held) from (${query}) held where held.user_id = ${userId}`,
  );
  return sql`select json_agg(facts) from (${sql.join(memberships, sql` union all `)}) memberships (facts)`;
}
