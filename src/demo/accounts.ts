import { randomUUID } from 'node:crypto';
import { createAdmin } from '../accounts/operator.ts';
import type { DemoPart } from './part.ts';
import { ADMIN_EMAIL, sampleName } from './sample.ts';

const query = `# An Admin sees every account, and the audit log.
{
  viewer { user { name roles } }
  users(first: 5) { totalCount nodes { name email status } }
  auditEntries(first: 5) { totalCount nodes { at action role actor { name } } }
}
`;

export const accountsDemo: DemoPart = {
  personas: [{ slug: 'admin', label: 'Admin', email: ADMIN_EMAIL, query }],
  // Nobody is told the password: the demo's links are the way in.
  seed: ({ server }) =>
    createAdmin(server.runtime.pool, {
      email: ADMIN_EMAIL,
      name: sampleName('Ada Okafor'),
      password: randomUUID(),
    }),
};
