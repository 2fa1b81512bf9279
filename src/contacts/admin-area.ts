import type { Read } from '../access/resource.ts';
import { writeAudit } from '../audit/log.ts';
import { globalId } from '../graphql/ids.ts';
import './matrix.ts';
import { TYPE_NAMES } from './records/ids.ts';

/** The `afterRead` of every resource of this module: one entry for each statement run in the admin area. */
export function auditInAdminArea({ database, viewer, resource, rows }: Read): Promise<void> | undefined {
  if (!viewer.identity?.inAdminArea) return undefined;
  const [membership] = viewer.holding('record.view', 'all');
  if (!membership) return undefined;
  const subjects = rows.flatMap((row) => {
    if (!('id' in row) || typeof row.id !== 'string') return [];
    const name = Object.entries(TYPE_NAMES).find(([kind]) => 'kind' in row && row.kind === kind)?.[1];
    return [globalId({ name: name ?? resource.name }, row.id)];
  });
  const actor = { userId: viewer.identity.userId, role: membership.role.name };
  return writeAudit(database, 'contacts', actor, {
    action: 'contacts.viewed',
    subjects: [...new Set(subjects)],
    after: { type: resource.name },
  });
}
