import { Account } from './account.ts';
import { attempt, connectBar, element, offerTasks } from './bar.ts';
import type { PageConfig, Task } from './config.ts';
import { StoredSignIn, sampleRole } from './credentials.ts';
import { runOperation, showEditor } from './editor.ts';
import { fetcherFor } from './fetcher.ts';

const config: PageConfig = JSON.parse(document.body.dataset.config ?? '');

const WELCOME = `# ${config.demo ? 'Choose a sample role above, or sign in.' : 'Sign in above.'}
# Run this with the play button or Ctrl-Enter.
# "Open a task" has ready operations.
# The book icon opens the docs, with each field's rule.
query WhoAmI {
  viewer {
    user { name email roles }
    capabilities
  }
}
`;

const root = new URL(config.root, location.href);
const role = config.demo?.current;
const stored = new StoredSignIn(root);
const account = new Account(root, role ? sampleRole(root, role.slug) : stored);

/** A new page, since only that leaves nothing of the last user's tabs and replies. */
const startAfresh = (): void => location.replace(new URL('graphql', root));

account.addEventListener('end', startAfresh);
addEventListener('pageshow', ({ persisted }) => persisted && location.reload());
if (!role) stored.watch(() => attempt(() => account.start()), startAfresh);
connectBar(account, role ? undefined : stored);

await attempt(async () => {
  const response = await fetch(new URL('api.json', import.meta.url));
  const { schema, tasks }: { schema: unknown; tasks: Task[] } = await response.json();
  const props = { fetcher: fetcherFor(account), schema, query: role?.query ?? WELCOME };
  const shown = showEditor(element('editor', HTMLElement), props).then(() => offerTasks(tasks));
  await Promise.all([shown, account.start()]);
  if (role) runOperation();
});
