import { byText, List } from '../../access/list.ts';
import type { Resource } from '../../access/resource.ts';
import { type UserRow, users } from '../../accounts/tables.ts';
import { User, userLists } from '../../accounts/users/types.ts';
import { builder } from '../../graphql/builder.ts';
import { CapabilityEnum } from '../../graphql/capability-enum.ts';
import { pageArguments } from '../../graphql/connection.ts';
import { searchTerm } from '../../graphql/inputs.ts';
import { onlyWith } from '../../graphql/modules.ts';
import { openConnection } from '../../graphql/paging.ts';
import { requires } from '../../graphql/rule.ts';
import { instructorResource, studentResource } from './policy.ts';
import { type InstructorSwitch, switchableCapabilities, switchesOf } from './switches.ts';

const access = requires('manage_instructors');

function peopleField(name: string, resource: Resource<UserRow>, description: string): void {
  const list = new List(resource, { search: userLists.list.filters.search }, { NAME: byText(users.name) });
  builder.queryField(name, (t) =>
    t.field({
      type: userLists.connection,
      nullable: true,
      description,
      access: requires(...resource.views),
      ...onlyWith('studio'),
      args: {
        search: t.arg.string({ validate: searchTerm, description: 'Part of the name or the email.' }),
        ...pageArguments(t.arg),
      },
      resolve: (_, { search, ...page }, { read }) =>
        openConnection(read, list, { filter: { search } }, 'NAME', page),
    }),
  );
}

peopleField('instructors', instructorResource, 'The accounts with the Instructor role, by name.');
peopleField('students', studentResource, 'The accounts with the Student role, by name.');

function whyOff({ capability, enabled, withheld }: InstructorSwitch): string | null {
  if (enabled) return null;
  return withheld
    ? `Whoever created this instructor did not hold ${capability}, and so could not give it. An Admin can grant it to the instructor, or to a Studio admin who can then switch it on.`
    : 'It was switched off.';
}

const InstructorCapability = builder.objectRef<InstructorSwitch>('InstructorCapability').implement({
  description: "One of an instructor's switchable capabilities.",
  access,
  fields: (t) => ({
    capability: t.expose('capability', { type: CapabilityEnum, description: 'The capability.' }),
    enabled: t.exposeBoolean('enabled', { description: 'Whether the Instructor role gives it to them.' }),
    viewerCanSwitch: t.boolean({
      description: 'Whether the viewer holds it, and so may switch it.',
      resolve: ({ capability }, _, { viewer }) => viewer.holds(capability),
    }),
    reason: t.string({ nullable: true, description: 'Why it is off. Null while it is on.', resolve: whyOff }),
  }),
});

builder.objectField(User, 'instructorCapabilities', (t) =>
  t.field({
    type: [InstructorCapability],
    nullable: true,
    description: 'Its switches as an instructor. Null without the Instructor role.',
    access,
    resolve: (user, _, { read }) => switchesOf(read, user.id),
  }),
);

builder.queryField('switchableInstructorCapabilities', (t) =>
  t.field({
    type: [CapabilityEnum],
    nullable: true,
    description:
      'What the viewer may switch for an instructor: the switchable capabilities that they hold themselves.',
    access,
    resolve: (_, __, { viewer }) => switchableCapabilities().filter((name) => viewer.holds(name)),
  }),
);
