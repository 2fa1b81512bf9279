import { sql } from 'drizzle-orm';
import type { Identified, Resource } from '../access/resource.ts';
import { difference } from '../audit/log.ts';
import type { Change } from '../graphql/change.ts';
import { globalId } from '../graphql/ids.ts';

interface Edit {
  readonly action: string;
  readonly cohortId?: string;
  /** Records which values changed, but not what they are. */
  readonly withoutValues?: boolean;
}

/** Writes the values of a patch that differ from a locked row's, and audits them. Undefined keeps a value. */
export async function editRow<Row extends Identified>(
  change: Change,
  resource: Resource<Row>,
  row: Row,
  patch: Partial<NoInfer<Row>>,
  { action, cohortId, withoutValues }: Edit,
): Promise<void> {
  const { before, after } = difference(row, patch);
  const changed = Object.keys(after);
  if (changed.length === 0) return;
  await change.write.update(resource.table).set(after).where(sql`id = ${row.id}`);
  const values = withoutValues ? { after: { changed } } : { before, after };
  await change.audit('programs', { action, subjects: [globalId(resource, row.id)], cohortId, ...values });
}
