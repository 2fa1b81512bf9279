import { getTableColumns, getTableName, is, SQL, sql, Table } from 'drizzle-orm';
import { always, type Condition } from './condition.ts';
import { allOf, anyOf, conditionSql, type Strategy } from './condition-sql.ts';
import type { Capability } from './matrix.ts';
import type { Resource } from './resource.ts';
import type { Fact } from './role.ts';
import { factPlaceholder, type Permit, type Viewer } from './viewer.ts';

const ROW = 'r';

export interface VisibleOptions {
  /** Keeps only the rows on which the viewer also holds this. */
  readonly capability?: Capability;
  readonly strategy?: Strategy;
}

/**
 * Stands in a FROM clause for the rows of a resource that the viewer may see. It takes the
 * table's own name as its alias, so the table's columns can be used around it as usual.
 */
export type Visible = (resource: Resource, options?: VisibleOptions) => SQL;

export function visibleTo(viewer: Viewer): Visible {
  return (resource, { capability, strategy = 'probe' } = {}) => {
    const table = sql.identifier(getTableName(resource.table));
    const filters = resource.needs(capability).map((needed, index) => {
      const permits = needed.flatMap((name) => viewer.permits(resource, name));
      if (permits.some(({ rule }) => rule.condition === always)) return sql`true`;
      return anyOf(permits.map((permit) => permitSql(permit, ROW, index === 0 ? strategy : 'probe')));
    });
    if (resource.only) filters.push(membershipFree(resource.only));
    return sql`(select * from ${table} ${sql.identifier(ROW)} where ${allOf(filters)}) ${table}`;
  };
}

export function permitSql({ rule, position }: Permit, row: string, strategy: Strategy): SQL {
  const fact = ({ name, type }: Fact): SQL =>
    sql`${sql.placeholder(factPlaceholder(position, name))}::${sql.raw(type)}`;
  return conditionSql(rule.condition, { row, strategy, fact });
}

/** A select list that yields the resource's row type. */
export function columnsOf(resource: Resource): SQL {
  const columns = Object.entries(getTableColumns(resource.table));
  return sql.join(
    columns.map(([key, column]) => sql`${column} as ${sql.identifier(key)}`),
    sql`, `,
  );
}

/** Refuses SQL that names a table itself, since only `visible` adds the viewer's filter. */
export function assertFiltered(chunk: unknown): void {
  if (is(chunk, Table)) throw new Error(`Read ${getTableName(chunk)} through visible(), not directly.`);
  if (is(chunk, SQL)) chunk.queryChunks.forEach(assertFiltered);
  if (Array.isArray(chunk)) chunk.forEach(assertFiltered);
}

export function membershipFree(condition: Condition, row = ROW): SQL {
  const fact = ({ name }: Fact): SQL => {
    throw new Error(`A resource's "only" cannot depend on the fact ${name}.`);
  };
  return conditionSql(condition, { row, strategy: 'probe', fact });
}
