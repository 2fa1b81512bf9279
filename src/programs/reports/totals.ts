import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { Batches } from '../../access/batches.ts';
import { allOf } from '../../access/condition-sql.ts';
import type { Visible } from '../../access/filter.ts';
import type { Reader } from '../../access/reader.ts';
import { enrollments } from '../enrollments/tables.ts';
import { activityResource, progressResource } from '../learning/policy.ts';
import { activities, activityProgress } from '../learning/tables.ts';
import { centersIn } from './district-centers.ts';
import { areas, onlyActive, people, type ReportSelection } from './people.ts';
import { reported } from './policy.ts';

export const DIMENSIONS = ['districtId', 'centerId', 'teamId'] as const;
export type Dimension = (typeof DIMENSIONS)[number];
type Place = { readonly [Name in Dimension]?: string | null };

/** A report, or one part of its breakdown. A null in `place` is the part with no district, center or team. */
export interface Slice {
  readonly selection: ReportSelection;
  readonly place: Place;
}

export interface Totals {
  readonly participants: number;
  readonly completed: number;
  readonly meanCompletion: number | null;
}
export type ActivityTotals = Totals & { readonly activityId: string };

const COLUMNS: Record<Dimension, SQLWrapper> = {
  districtId: sql`coalesce(${enrollments.districtId}, area.district_id)`,
  centerId: enrollments.centerId,
  teamId: enrollments.teamId,
};

const dimensionsOf = (place: Place): Dimension[] => DIMENSIONS.filter((name) => name in place);
const keyOf = (place: Place, dimensions: readonly Dimension[]): string =>
  dimensions.map((name) => place[name]).join();
const listOf = (names: readonly string[]): SQL =>
  sql.join(
    names.map((name) => sql.identifier(name)),
    sql`, `,
  );

const aggregates = (completion: SQL): SQL => sql`count(*) as participants,
  count(*) filter (where ${completion} = 100) as completed,
  round(avg(${completion})::numeric, 2)::float8 as "meanCompletion"`;

async function selected(read: Reader, selection: ReportSelection, dimensions: readonly Dimension[]) {
  const { districtId, ...rest } = onlyActive(selection);
  const centerIds = districtId ? (await centersIn(read, districtId)).map(({ id }) => id) : undefined;
  const { key, values, conditions } = people.narrowing({ ...rest, 'known districtId': districtId });
  const from = (visible: Visible): SQL => {
    const places = dimensions.map((name) => sql`, ${COLUMNS[name]} as ${sql.identifier(name)}`);
    const area = dimensions.includes('districtId')
      ? sql`left join ${areas(visible)} on area.center_id = ${enrollments.centerId}`
      : sql``;
    return sql`(select ${enrollments.id}, ${enrollments.pathwayId}, ${enrollments.completion} ${sql.join(places)}
      from ${visible(reported.enrollments, { foundOtherwise: centerIds !== undefined })} ${area} where ${allOf(conditions(visible))}) person`;
  };
  return { key, values: { ...values, centerIds }, from };
}

/** Rows by the key of the slice that they belong to. */
function bySlice<Row extends Place>(
  rows: readonly Row[],
  dimensions: readonly Dimension[],
): Map<string, Row[]> {
  const slices = new Map<string, Row[]>();
  for (const row of rows) {
    const key = keyOf(row, dimensions);
    const others = slices.get(key);
    if (others) others.push(row);
    else slices.set(key, [row]);
  }
  return slices;
}

type GroupRow = Totals & Place & { readonly rolledUp: number };

/** For each list of dimensions, the totals grouped by it: all in one pass over the enrollments. */
async function groupTotals(
  read: Reader,
  selection: ReportSelection,
  groupings: readonly Dimension[][],
): Promise<GroupRow[][]> {
  const used = DIMENSIONS.filter((name) => groupings.some((grouping) => grouping.includes(name)));
  // What PostgreSQL's grouping() gives: a bit for each dimension that is left out.
  const rolledUp = (grouping: Dimension[]): number =>
    used.reduce((bits, name) => bits * 2 + (grouping.includes(name) ? 0 : 1), 0);
  const sets = [...new Map(groupings.map((grouping) => [rolledUp(grouping), grouping]))].sort(
    ([a], [b]) => a - b,
  );
  const { key, values, from } = await selected(read, selection, used);
  const places = used.length > 0 ? sql`${listOf(used)}, grouping(${listOf(used)})` : sql`0`;
  const rows = await read.query<GroupRow>(
    {
      key: `report totals ${key} ${used} ${sets.map(([bits]) => bits)}`,
      build: (
        visible,
      ) => sql`select ${places} as "rolledUp", ${aggregates(sql`completion`)} from ${from(visible)}
        group by grouping sets (${sql.join(
          sets.map(([, grouping]) => sql`(${listOf(grouping)})`),
          sql`, `,
        )})`,
    },
    values,
  );
  return groupings.map(rolledUp).map((bits) => rows.filter((row) => row.rolledUp === bits));
}

const groups = new Batches<Map<string, GroupRow[]>>();

/** A slice's totals: one row for each value of `by`, or one in all. Every slice of a report shares one statement. */
export async function totalsOf(
  read: Reader,
  { selection, place }: Slice,
  by?: Dimension,
): Promise<(Totals & Place)[]> {
  const own = dimensionsOf(place);
  const slices = await groups.load(read, JSON.stringify(selection), `${own}/${by}`, async (keys) => {
    const named = (text = ''): Dimension[] => DIMENSIONS.filter((name) => text.includes(name));
    const grouped = await groupTotals(read, selection, keys.map(named));
    return grouped.map((rows, index) => bySlice(rows, named(keys[index]?.split('/')[0])));
  });
  return slices.get(keyOf(place, own)) ?? [];
}

const activityGroups = new Batches<Map<string, (ActivityTotals & Place)[]>>();

/** For each activity that someone in the slice has in their pathway, the totals of those who do. */
export async function activityTotalsOf(read: Reader, { selection, place }: Slice): Promise<ActivityTotals[]> {
  const own = dimensionsOf(place);
  const slices = await activityGroups.load(read, `${JSON.stringify(selection)} ${own}`, '', async (keys) => {
    const { key, values, from } = await selected(read, selection, own);
    const places = sql.join(own.map((name) => sql`person.${sql.identifier(name)}, `));
    const rows = await read.query<ActivityTotals & Place>(
      {
        key: `report activities ${key} ${own}`,
        build: (visible) => sql`
          select ${places} ${activities.id} as "activityId", ${aggregates(sql`coalesce(${activityProgress.completion}, 0)`)}
          from ${from(visible)}
          join ${visible(activityResource)} on ${activities.pathwayId} = person.pathway_id and ${activities.archivedAt} is null
          left join ${visible(progressResource)}
            on ${activityProgress.enrollmentId} = person.id and ${activityProgress.activityId} = ${activities.id}
          group by ${places} ${activities.pathwayId}, ${activities.position}, ${activities.id}
          order by ${activities.pathwayId}, ${activities.position}, ${activities.id}`,
      },
      values,
    );
    const all = bySlice(rows, own);
    return keys.map(() => all);
  });
  return slices.get(keyOf(place, own)) ?? [];
}
