import { getTableColumns, type SQL, sql } from 'drizzle-orm';
import { columnOf } from './condition-sql.ts';
import { holdsSql, type Via, type Visible } from './filter.ts';
import type { Capability } from './matrix.ts';
import type { Resource } from './resource.ts';
import type { Viewer } from './viewer.ts';

/** What a request will ask of some rows, so that one statement can bring all of it and no more. */
export interface Wanted {
  /** The same key always means the same. */
  readonly key: string;
  readonly resource: Resource;
  /** Undefined for every column. */
  readonly columns?: readonly string[];
  /** Answered for each row, under `checkKey`. */
  readonly checks: readonly Capability[];
  readonly joins: readonly Join[];
}

/** The visible row whose id is in a column, or null. It is put on the row that names it, under `joinKey`. */
export interface Join {
  readonly name: string;
  readonly column: string;
  readonly wanted: Wanted;
}

export const wholeRows = (resource: Resource): Wanted => ({ key: '*', resource, checks: [], joins: [] });

export const checkKey = (resource: Resource, capability: Capability): string =>
  `$${resource.key} ${capability}`;
export const joinKey = (name: string): string => `$${name}`;

const TOP = 'w';
export const WANTED_ROW = sql.identifier(TOP);
const rowOf = (parent: string, join: number): string => `${parent}_${join}`;
const aliasOf = (row: string, name: string): string => (row === TOP ? name : `${row}.${name}`);

/** Selects what is wanted of `rows`, a subquery over visible rows. Further columns may name `WANTED_ROW`. */
export function selectWanted(
  viewer: Viewer,
  visible: Visible,
  wanted: Wanted,
  rows: SQL,
  ...more: SQL[]
): SQL {
  const selected = [...more];
  const joined: SQL[] = [];
  function add({ resource, columns, checks, joins }: Wanted, row: string, via?: Via): void {
    const ofTable = getTableColumns(resource.table);
    const select = (value: SQL, name: string) =>
      selected.push(sql`${value} as ${sql.identifier(aliasOf(row, name))}`);
    for (const [name, column] of Object.entries(ofTable)) {
      if (columns?.includes(name) ?? true) select(columnOf(row, column), name);
    }
    for (const capability of checks)
      select(holdsSql(viewer, resource, capability, row, via), checkKey(resource, capability));
    for (const [index, { column: name, wanted: target }] of joins.entries()) {
      const column = ofTable[name];
      if (!column) throw new Error(`${resource.name} has no column ${name}.`);
      const link = { source: resource, column };
      // The offset keeps this a lookup for each row. PostgreSQL would otherwise read all of a small table.
      joined.push(sql` left join lateral (select * from ${visible(target.resource, { via: link })}
        where id = ${columnOf(row, column)} offset 0) ${sql.identifier(rowOf(row, index))} on true`);
      add(target, rowOf(row, index), link);
    }
  }
  add(wanted, TOP);
  return sql`select ${sql.join(selected, sql`, `)} from (${rows}) ${WANTED_ROW}${sql.join(joined)}`;
}

type Flat = Record<string, unknown>;

/** Moves the joined columns of rows from `selectWanted` into rows of their own. */
export function nestJoins<Row extends Flat>(wanted: Wanted, rows: Row[]): Row[] {
  if (wanted.joins.length === 0) return rows;
  const nest = nesters.get(wanted) ?? nesterOf(wanted, TOP);
  nesters.set(wanted, nest);
  for (const row of rows) nest(row, row);
  return rows;
}

type Nester = (flat: Flat, parent: Flat) => void;
const nesters = new WeakMap<Wanted, Nester>();

function nesterOf({ joins }: Wanted, parentRow: string): Nester {
  const parts = joins.map(({ name: join, wanted }, index) => {
    const { resource, columns = Object.keys(getTableColumns(resource.table)), checks } = wanted;
    const row = rowOf(parentRow, index);
    const names = [...columns, ...checks.map((capability) => checkKey(resource, capability))];
    const moves = names.map((name) => ({ name, alias: aliasOf(row, name) }));
    return { key: joinKey(join), id: aliasOf(row, 'id'), moves, nest: nesterOf(wanted, row) };
  });
  return (flat, parent) => {
    for (const { key, id, moves, nest } of parts) {
      const joined: Flat | null = flat[id] === null ? null : {};
      parent[key] = joined;
      if (!joined) continue;
      for (const { name, alias } of moves) joined[name] = flat[alias];
      nest(flat, joined);
    }
  };
}
