import { getNamedType, isLeafType } from 'graphql';
import { expect } from 'vitest';
import { fieldsOf, interpreted, operation, send } from './requests.ts';
import type { Sample } from './samples.ts';
import { select } from './selections.ts';
import { slotsOf, takesId } from './slots.ts';
import type { MarkedWorld } from './world/index.ts';
import { missingId } from './world/ledger.ts';

let attempts = 0;

/** Calls a mutation, on each of the two paths in turn. With `hops`, it asks for all of the result. */
export function attempt(world: MarkedWorld, who: string, mutation: string, args: object, hops?: number) {
  const type = getNamedType(fieldsOf('Mutation')[mutation].type);
  const brief = type.name === 'Download' ? '{ url }' : '{ __typename }';
  const document = operation(
    'Mutation',
    mutation,
    hops || isLeafType(type) ? select(type, hops, true) : brief,
  );
  return send(world.clients[who], hops || attempts++ % 2 ? interpreted(document) : document, args);
}

export async function prepare(world: MarkedWorld, { after }: Sample) {
  if (after)
    expect((await attempt(world, after.allowed[0], after.mutation, after.args)).errors).toBeUndefined();
}

const isRefusal = ({ errors }) =>
  errors?.length === 1 &&
  (errors[0].path?.length ?? 1) === 1 &&
  ['FORBIDDEN', 'UNAUTHENTICATED'].includes(errors[0].extensions.code);

async function expectNoChange({ snapshot }: MarkedWorld, faults: string[]) {
  const changed = await snapshot.changed();
  if (changed.length > 0) await snapshot.restore();
  expect([...faults, ...changed.map((table) => `${table} changed`)]).toEqual([]);
}

/** Each of these viewers who may not make the call is refused, learns nothing and changes nothing. */
export async function expectRefusals(
  world: MarkedWorld,
  { mutation, allowed, args }: Sample,
  viewers: string[],
) {
  const faults = await Promise.all(
    viewers
      .filter((who) => !allowed.includes(who))
      .map(async (who) => {
        const reply = await attempt(world, who, mutation, args);
        const leaks = world.ledger.leaksIn(JSON.stringify(reply), who);
        return isRefusal(reply) && leaks.length === 0 ? [] : `${who} is told ${JSON.stringify(reply)}`;
      }),
  );
  await expectNoChange(world, faults.flat());
}

/** Ids that need no sight of their row. */
const UNSEEN_IDS = [
  // A share or a membership goes to an account that was found by its email.
  /^(shareRecord|setWorkspaceMember) input.userId/,
  /^reportProgress .* lmsKey/,
  // Only a first sign-in accepts policies.
  /^signInWithProvider input.acceptedPolicyVersionIds/,
  // Entries about a record outlast it.
  /^exportAuditLog input.filter.subjectId adminInArea/,
];

/** Ids that select and are no target, so that one which matches nothing is no error. */
const SELECTS = /filter\.|^(unshareRecord|removeWorkspaceMember) input.userId/;

/** Those who may make the call get, for each id that they may not see, what a missing one gets. */
export async function expectHiddenIdsRefused(world: MarkedWorld, sample: Sample, viewers: string[]) {
  const { ledger } = world;
  const { mutation, args } = sample;
  const idFor = (types) => ledger.rowsOf(types ?? ['User'])[0].id;
  const faults: string[] = [];
  for (const slot of slotsOf(fieldsOf('Mutation')[mutation], idFor).filter(takesId)) {
    const rows = slot.idTypes ? ledger.rowsOf(slot.idTypes) : ledger.rowsOf(['Person']);
    for (const who of sample.allowed.filter((one) => viewers.includes(one))) {
      const hidden = rows.filter(({ seenBy }) => !seenBy.includes(who));
      if (hidden.length === 0 || UNSEEN_IDS.some((use) => use.test(`${mutation} ${slot.name} ${who}`)))
        continue;
      const tell = async (id: string) => {
        const { data, errors } = await attempt(world, who, mutation, slot.fill(args, id));
        return JSON.stringify({
          data,
          errors: errors?.map(({ message, extensions }) => [message, extensions]),
        });
      };
      const [missing, ...replies] = await Promise.all(
        [missingId(rows[0].type), ...hidden.map(({ id }) => id)].map(tell),
      );
      for (const [index, reply] of replies.entries()) {
        if (reply !== missing)
          faults.push(`${who}, ${slot.name}: ${hidden[index].label} gets ${reply}, not ${missing}`);
      }
      if (!missing.includes('"errors"') && !SELECTS.test(`${mutation} ${slot.name}`))
        faults.push(`${who}, ${slot.name}: ${missing}`);
      faults.push(...ledger.leaksIn(missing, who).map((label) => `${who}, ${slot.name}: shows ${label}`));
    }
  }
  await expectNoChange(world, faults);
}
