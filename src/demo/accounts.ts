import { randomUUID } from 'node:crypto';
import { createAdmin } from '../accounts/operator.ts';
import type { DemoPart } from './part.ts';
import { ADMIN_EMAIL, sampleName } from './sample.ts';

const query = `# An Admin sees every account, and the audit log.
query Admin {
  viewer { user { name roles } }
  users(first: 5) { totalCount nodes { name email status } }
  invitations { nodes { email role status } }
  auditEntries(first: 5) { totalCount nodes { at action role actor { name } } }
}
`;

const TERMS =
  'These terms are a sample.\n\nKeep what you learn about children to yourself, and cancel a lesson a day ahead.';

export const accountsDemo: DemoPart = {
  personas: [{ slug: 'admin', label: 'Admin', email: ADMIN_EMAIL, query }],
  async seed(sample) {
    // Nobody is told the password: the demo's links are the way in.
    const account = { email: ADMIN_EMAIL, name: sampleName('Ada Okafor'), password: randomUUID() };
    await createAdmin(sample.server.runtime.pool, account);
    const admin = await sample.as(ADMIN_EMAIL);
    const id = await admin.mutate('createPolicy', {
      title: sampleName('Terms of use'),
      body: TERMS,
      scope: 'BOTH',
    });
    await admin.send('mutation ($id: ID!) { publishPolicy(id: $id) { id } }', { id });
    await admin.send(
      'mutation { createInvitation(input: { email: "invited.student@example.org" }) { url } }',
    );
  },
};
