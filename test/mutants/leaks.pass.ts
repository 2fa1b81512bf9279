// The first pass: the checks of test/leaks that a mutant could affect, all on one running server.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { expectHiddenIdsRefused, expectRefusals } from '../leaks/attempts.ts';
import { fieldsOf } from '../leaks/requests.ts';
import { samplesOf } from '../leaks/samples.ts';
import { faultsOf } from '../leaks/sight.ts';
import { slotsOf } from '../leaks/slots.ts';
import { stepsOf, take } from '../leaks/walk.ts';
import { type MarkedWorld, startMarkedWorld } from '../leaks/world/index.ts';
import { VIEWERS } from '../leaks/world/ledger.ts';
import { apply, MUTANTS, type Mutant } from './mutants.ts';
import { record } from './verdicts.ts';

const HOLDERS = {
  ACCOUNT: ['outsider'],
  ADMIN: ['admin', 'adminInArea'],
  COACH: ['grantedCoach', 'coach'],
  DISTRICT_LEADER: ['districtLeader'],
  CENTER_LEADER: ['centerLeader', 'crossover'],
  MENTOR: ['mentor', 'blueMentor'],
  TEACHER: ['teacher'],
  STUDIO_ADMIN: ['studioAdmin'],
  INSTRUCTOR: ['violin', 'piano'],
  STUDENT: ['ann', 'bob'],
  CONTACTS_USER: ['stranger', 'reader'],
};

/** Where the rows of a resource show, if not as a type of its own name. */
const SHOWN_IN = {
  ContactRecord: ['Person'],
  ContactLink: ['Person', 'ImportantDate', 'ContactTeam'],
  ContactImage: ['Person'],
  WorkspaceRecord: ['Workspace', 'Person'],
  IntakeAnswer: ['Booking'],
  Cohort: ['Report'],
};

let world: MarkedWorld;
let steps: ReturnType<typeof stepsOf>;
beforeAll(async () => {
  world = await startMarkedWorld();
  steps = stepsOf(world);
});
afterAll(() => world?.close());

function* checksFor({ reach }: Mutant): Generator<[name: string, run: () => Promise<void>]> {
  const holders = ({ role, module }) =>
    role.name === 'ACCOUNT' && module === 'contacts' ? ['outsider', ...VIEWERS.contacts] : HOLDERS[role.name];
  const viewers = [...new Set<string>(reach.flatMap(({ grant }) => holders(grant)))];
  const types = new Set(
    reach.flatMap(({ resource }) => (resource ? [resource.name, ...(SHOWN_IN[resource.name] ?? [])] : [])),
  );
  const capabilities = new Set(reach.map(({ grant }) => grant.capability));

  for (const who of viewers) {
    const near = steps.filter(({ type }) => types.has(type));
    const leaks = async (step) => faultsOf(world, who, step, await take(world, who, step, 'interpreted'));
    yield [`the walk as ${who}`, async () => expect((await Promise.all(near.map(leaks))).flat()).toEqual([])];
  }
  for (const sample of samplesOf(world)) {
    const field = fieldsOf('Mutation')[sample.mutation];
    const takes = slotsOf(field, () => '').flatMap(({ idTypes = [] }) => idTypes);
    const isGuarded = field.extensions.access!.capabilities.some((one) => capabilities.has(one));
    if (!isGuarded && !takes.some((type) => types.has(type))) continue;
    yield [`refusals of ${sample.mutation}`, () => expectRefusals(world, sample, viewers)];
    yield [`hidden ids in ${sample.mutation}`, () => expectHiddenIdsRefused(world, sample, viewers)];
  }
}

const wanted = JSON.parse(process.env.AMBIT_MUTANT_NAMES!);

test.each(MUTANTS.filter(({ name }) => wanted.some((part) => name.includes(part))))(
  '$name',
  async (mutant) => {
    const undo = apply(mutant);
    for (const [check, run] of checksFor(mutant)) {
      if (
        await run().then(
          () => true,
          () => false,
        )
      )
        continue;
      undo();
      await world.snapshot.restore();
      await run();
      return record({ name: mutant.name, killedBy: `test/leaks: ${check}` });
    }
    undo();
    record({ name: mutant.name });
  },
);
