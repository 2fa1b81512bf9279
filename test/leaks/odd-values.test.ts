import fc from 'fast-check';
import { getNamedType, isLeafType, isObjectType } from 'graphql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { follow } from '../support/subscriptions.ts';
import { prepare } from './attempts.ts';
import { oddCursors, oddValue, oddValuesOf } from './odd-values.ts';
import { apply, declare, type Field, fieldsOf, interpreted, operation, schema, send } from './requests.ts';
import { samplesOf } from './samples.ts';
import { isConnection, isNode } from './selections.ts';
import { type Slot, slotsOf } from './slots.ts';
import { rootArguments } from './walk.ts';
import { type MarkedWorld, startMarkedWorld } from './world/index.ts';

const SEED = Number(process.env.AMBIT_TEST_SEED ?? 1);
/** Values for each argument and input field. `all` sends every listed one. */
const VALUES = process.env.AMBIT_TEST_VALUES ?? '1';

let world: MarkedWorld;
beforeAll(async () => {
  world = await startMarkedWorld();
});
afterAll(() => world?.close());

const withArguments = Object.values(schema.getTypeMap())
  .filter((type) => isObjectType(type) && !type.name.startsWith('__'))
  .flatMap(({ name }) =>
    Object.values(fieldsOf(name)).map((field) => ({ type: name, name: field.name, field })),
  )
  .filter(({ field }) => field.args.length > 0);

const idsOf = (types?: string[]) =>
  (types
    ? world.ledger.rowsOf(types)
    : [...new Map(world.ledger.rows.map((row) => [row.type, row])).values()]
  ).map(({ id }) => id);

function selectionOf(field: Field) {
  const type = getNamedType(field.type);
  if (isConnection(field))
    return '{ totalCount nodes { __typename } pageInfo { endCursor hasNextPage hasPreviousPage } }';
  if (type.name === 'Download') return '{ url }';
  if (type.name.endsWith('Report'))
    return `{ ${['participants', 'completion', 'totals'].find((name) => fieldsOf(type.name)[name])?.replace('totals', 'totals { count }')} }`;
  return isLeafType(type) ? '' : '{ __typename }';
}

const literal = (args = {}) =>
  Object.keys(args).length ? `(${Object.entries(args).map(([name, value]) => `${name}: "${value}"`)})` : '';

/** A call of the field that is in order, for the odd values to go into. */
function soundCall(type: string, field: Field) {
  const { name } = field;
  const selection = selectionOf(field);
  const given = rootArguments(world);
  const who = 'adminInArea';
  if (type === 'Mutation') {
    const sample = samplesOf(world).find(({ mutation }) => mutation === name)!;
    return { who: sample.allowed[0], document: operation(type, name, selection), args: sample.args, sample };
  }
  if (type === 'Subscription')
    return {
      who,
      document: operation(type, name, selection),
      args: name === 'progressChanged' ? { cohortId: world.ids.spring } : {},
    };
  if (type === 'Query') {
    const lookup = field.args[0].name === 'id' ? { id: idsOf(field.args[0].extensions.idTypes)[0] } : {};
    const owner = { availability: 'piano', availabilities: 'piano', trashedRecords: 'author' }[name];
    return {
      who: owner ?? who,
      document: operation(type, name, selection),
      args: given[name]?.[0] ?? lookup,
    };
  }
  const inner = `{ ${apply(field)} ${selection} }`;
  const root = Object.values(fieldsOf('Query')).find((one) => getNamedType(one.type).name === type);
  const rich = {
    Enrollment: world.ids['teacher.spring'],
    Center: world.ids.maple,
    Person: world.ids.openPerson,
    ClassMeeting: world.ids['ensemble.ClassMeeting'],
  };
  const path = isNode(schema.getType(type)!)
    ? `node(id: "${rich[type] ?? idsOf([type])[0]}") { ... on ${type} ${inner} }`
    : `${root!.name}${literal(given[root!.name]?.[0])} ${inner}`;
  return { who, document: `query Run${declare(field)} { ${path} }`, args: {} };
}

function valuesFor(slot: Slot, cursor: string | undefined, seed: number) {
  const listed = /^(after|before)$/.test(slot.name)
    ? oddCursors(cursor)
    : oddValuesOf(slot.type, idsOf(slot.idTypes));
  return VALUES === 'all' ? listed : fc.sample(oddValue(listed), { seed, numRuns: Number(VALUES) });
}

const CODES = [
  'UNAUTHENTICATED',
  'FORBIDDEN',
  'BAD_USER_INPUT',
  'CONFLICT',
  'RATE_LIMITED',
  'LIMIT_EXCEEDED',
];

let sent = 0;

test.each(withArguments)(
  '$type $name meets odd values with no internal error',
  async ({ type, field }) => {
    const { who, document, args, sample } = soundCall(type, field);
    const client = world.clients[who];

    async function run(variables: object) {
      if (type === 'Subscription') {
        const feed = await follow(client, document, variables, 'ws');
        feed.stop();
        return feed.replies[0] ?? {};
      }
      if (sample) await prepare(world, sample);
      const reply = await send(client, sent++ % 2 ? interpreted(document) : document, variables);
      // This also forgets the attempts that were counted.
      if (sample || field.name === 'shareRecipient') await world.snapshot.restore();
      return reply;
    }

    const sound = await run(args);
    expect(sound.errors).toBeUndefined();
    const cursor = /"endCursor":"(.*?)"/.exec(JSON.stringify(sound))?.[1];
    const first = SEED * 1_000_000 + withArguments.findIndex((one) => one.field === field) * 100;
    const calls = slotsOf(field, (types) => idsOf(types)[0]).flatMap((slot, index) =>
      valuesFor(slot, cursor, first + index).map((value) => async () => {
        const { errors = [] } = await run(slot.fill(args, value));
        return errors
          .filter(({ extensions }) => !CODES.includes(extensions?.code))
          .map(({ message }) => `${slot.name} = ${JSON.stringify(value).slice(0, 100)}: ${message}`);
      }),
    );
    const faults = [];
    for (const call of calls) faults.push(...(await call()));
    const causes = world.ambit.logs.splice(0).filter((line) => JSON.parse(line).level >= 50);
    expect([...faults, ...causes]).toEqual([]);
  },
  VALUES === 'all' ? 600_000 : undefined,
);
