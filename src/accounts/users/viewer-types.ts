import type { Viewer } from '../../access/viewer.ts';
import { builder } from '../../graphql/builder.ts';
import { CapabilityEnum } from '../../graphql/capability-enum.ts';
import { idOf } from '../../graphql/ids.ts';
import { foreseeRow } from '../../graphql/look-ahead.ts';
import { signedIn } from '../../graphql/rule.ts';
import { systemRoles } from '../roles/roles.ts';
import { User } from './types.ts';

export const ViewerType = builder.objectRef<Viewer>('Viewer').implement({
  description: 'Whoever sent the request.',
  access: signedIn,
  fields: (t) => ({
    user: t.field({
      type: User,
      description: 'Their account.',
      resolve: (_, __, { read, userId }, info) =>
        read.find(User.resource, userId, undefined, foreseeRow(User.resource, info)),
    }),
    capabilities: t.field({
      type: [CapabilityEnum],
      description: 'What they may do, on at least some rows. For one row, ask its `viewerCan`.',
      args: {
        cohortId: t.arg.id({
          validate: idOf({ name: 'Cohort' }),
          description: 'Counts only their roles in this cohort, and their staff roles.',
        }),
      },
      resolve: (viewer, { cohortId }) =>
        viewer.capabilities(
          ({ role, facts }) =>
            !cohortId ||
            facts.cohort_id === cohortId ||
            role === systemRoles.ADMIN ||
            role === systemRoles.COACH,
        ),
    }),
  }),
});

builder.queryField('viewer', (t) =>
  t.field({
    type: ViewerType,
    nullable: true,
    description: 'Whoever sent the request.',
    access: signedIn,
    resolve: (_, __, { viewer }) => viewer,
  }),
);
