import { type GraphQLSchema, parse, validate } from 'graphql';
import type { Task } from './browser/config.ts';
import { accessTasks } from './tasks/access.ts';
import { accountsTasks } from './tasks/accounts.ts';
import { contactsTasks } from './tasks/contacts.ts';
import { programsTasks } from './tasks/programs.ts';
import { studioTasks } from './tasks/studio.ts';

const GROUPS = {
  Accounts: accountsTasks,
  Access: accessTasks,
  Programs: programsTasks,
  Contacts: contactsTasks,
  Studio: studioTasks,
};

export const TASKS: readonly Task[] = Object.entries(GROUPS).flatMap(([group, tasks]) =>
  tasks.map((task) => ({ group, ...task })),
);

/** A task of a module that is off names a field that the schema lacks. */
export function tasksFor(schema: GraphQLSchema): Task[] {
  return TASKS.filter(({ query }) => validate(schema, parse(query)).length === 0);
}
