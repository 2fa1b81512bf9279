import type { Account } from './account.ts';
import type { Task } from './config.ts';
import type { StoredSignIn } from './credentials.ts';
import { openTask } from './editor.ts';

export function element<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`The page has no ${id}.`);
  return found;
}

const part = (id: string): HTMLElement => element(id, HTMLElement);

/** Does it, and shows why if it fails. */
export async function attempt(action: () => Promise<void>): Promise<void> {
  part('problem').textContent = '';
  await action().catch((error: Error) => {
    part('problem').textContent = error.message;
  });
}

/** A password is taken out of its field at once, whatever comes of it. */
function onSubmit(id: string, action: (password: string) => Promise<void>): void {
  part(id).addEventListener('submit', async (event) => {
    event.preventDefault();
    const field = element(`${id}-password`, HTMLInputElement);
    const password = field.value;
    field.value = '';
    await attempt(() => action(password));
  });
}

/** With no `signIn` the page is a sample role's, which needs no password. */
export function connectBar(account: Account, signIn: StoredSignIn | undefined): void {
  function draw(): void {
    const { viewer, adminArea } = account;
    part('sign-in').hidden = viewer !== undefined || !signIn;
    part('account').hidden = !viewer;
    part('name').textContent = viewer?.user.name ?? '';
    part('email').textContent = viewer?.user.email ?? '';
    part('enter').hidden = adminArea !== undefined || !viewer?.capabilities.includes('ADMIN_AREA_ENTER');
    part('confirm').hidden = true;
    part('admin-area').hidden = !adminArea;
    part('until').textContent = adminArea
      ? new Date(adminArea.expiresAt).toLocaleTimeString([], { timeStyle: 'short' })
      : '';
  }
  account.addEventListener('change', draw);
  document.querySelector('nav [aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'center' });

  onSubmit('sign-in', async (password) => {
    await signIn?.signIn(element('sign-in-email', HTMLInputElement).value, password);
    await account.start();
    element('sign-in', HTMLFormElement).reset();
  });
  onSubmit('confirm', (password) => account.enterAdminArea(password));
  part('enter').onclick = () => {
    if (!signIn) return attempt(() => account.enterAdminArea(''));
    part('enter').hidden = true;
    part('confirm').hidden = false;
    return part('confirm-password').focus();
  };
  element('confirm', HTMLFormElement).onreset = draw;
  part('leave').onclick = () => account.leaveAdminArea();
  part('sign-out').onclick = () => attempt(() => account.signOut());
}

export function offerTasks(tasks: readonly Task[]): void {
  const menu = element('tasks', HTMLSelectElement);
  for (const label of new Set(tasks.map(({ group }) => group))) {
    const group = Object.assign(document.createElement('optgroup'), { label });
    for (const task of tasks) if (task.group === label) group.append(new Option(task.title));
    menu.append(group);
  }
  menu.onchange = () => {
    const task = tasks.find(({ title }) => title === menu.value);
    menu.selectedIndex = 0;
    if (task) openTask(task);
  };
}
