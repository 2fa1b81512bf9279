import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { grantToCoach } from '../support/accounts.ts';
import { ADMIN, type Ambit, startAmbit } from '../support/ambit.ts';
import type { Client, Reply } from '../support/client.ts';
import { EnrollUser } from '../support/programs.ts';
import { buildWorld, SECRET, type World } from '../support/world.ts';

// Many of these documents are wrong on purpose, so they are plain strings.

let ambit: Ambit;
let world: World;
let documentsSent = 0;

beforeAll(async () => {
  ambit = await startAmbit();
  world = await buildWorld(ambit);
});
afterAll(() => ambit.close());

/** A document is interpreted the first time, and compiled from the second. The replies must not differ. */
async function onBothExecutors(
  client: Client,
  query: string,
  variables?: object,
): Promise<Reply<Record<string, unknown>>> {
  const unseen = `${query} # ${++documentsSent}`;
  const replies = [];
  for (const _ of [1, 2, 3]) replies.push(await client.send(unseen, variables));
  for (const reply of replies) reply.errors?.sort((a, b) => `${a.path}`.localeCompare(`${b.path}`));
  expect(replies).toEqual(replies.map(() => replies[0]));
  return replies[0];
}

const summary = ({ errors }: Reply<unknown>) =>
  errors?.map(({ path, extensions }) => `${path?.join('.')} ${extensions.code}`);
const missing = (type: string) => btoa(`${type}:00000000-0000-4000-8000-000000000000`);

describe('refusals', () => {
  test.each([
    'query ($id: ID!) { found: enrollment(id: $id) { id } }',
    'query ($id: ID!) { found: node(id: $id) { id } }',
  ])('a hidden object and a missing one get the same reply: %s', async (query) => {
    const hidden = await onBothExecutors(world.as('teacher'), query, { id: world.people.blueTeacher.id });
    expect(hidden.data).toEqual({ found: null });
    expect(summary(hidden)).toEqual(['found FORBIDDEN']);
    expect(await onBothExecutors(world.as('teacher'), query, { id: missing('Enrollment') })).toEqual(hidden);
  });

  test("so do a hidden id and a missing one in a mutation's input", async () => {
    const query = 'mutation ($input: CreateParticipantInput!) { createParticipant(input: $input) { id } }';
    const input = {
      cohortId: world.cohorts.spring,
      centerId: world.centers.maple,
      roles: ['TEACHER'],
      email: 'a@example.org',
      name: 'A',
    };
    const send = (given: object) =>
      onBothExecutors(world.as('centerLeader'), query, { input: { ...input, ...given } });
    for (const [key, type, id] of [
      ['cohortId', 'Cohort', world.cohorts.autumn],
      ['centerId', 'Center', world.centers.oak],
      ['districtId', 'District', world.districts.south],
    ] as const) {
      const hidden = await send({ [key]: id });
      expect(summary(hidden)).toEqual(['createParticipant FORBIDDEN']);
      expect(await send({ [key]: missing(type) })).toEqual(hidden);
    }
  });

  test('an emptied list and a hidden relation give no error', async () => {
    const reply = await onBothExecutors(
      world.as('centerLeader'),
      '{ children { totalCount } centers { nodes { district { name } } } }',
    );
    expect(reply).toEqual({
      data: { children: { totalCount: 0 }, centers: { nodes: [{ district: null }] } },
    });
  });

  test("a forbidden field's siblings survive, under aliases and fragments too", async () => {
    const query = `query ($id: ID!) { node(id: $id) { __typename ...Parts } }
      fragment Parts on Assessment { completion other: responses { value } }`;
    const reply = await onBothExecutors(world.as('teacher'), query, { id: world.submitted });
    expect(reply.data).toEqual({ node: { __typename: 'Assessment', completion: 100, other: null } });
    expect(summary(reply)).toEqual(['node.other FORBIDDEN']);
  });

  test('a guest gets one error, however much they ask', async () => {
    const reply = await onBothExecutors(
      ambit.guest,
      '{ viewer { user { id } } cohorts { totalCount } node(id: "x") { id } }',
    );
    expect(reply.data).toEqual({ viewer: null, cohorts: null, node: null });
    expect(reply.errors).toMatchObject([{ extensions: { code: 'UNAUTHENTICATED' } }]);
  });

  test('a compiled document keeps nothing of the viewer before', async () => {
    const query = `{ assessment(id: "${world.submitted}") { responses { value } } }`;
    const seen = [];
    for (const who of ['admin', 'admin', 'teacher', 'coach', 'outsider'] as const) {
      seen.push(JSON.stringify(await world.as(who).send(query)).includes(SECRET));
    }
    expect(seen).toEqual([true, true, false, true, false]);
  });

  test('a change of access holds for the next field of the same request', async () => {
    await grantToCoach(ambit, world.coach.id, 'ENROLLMENT_EDIT_ROLES');
    const { enrollUser } = await ambit.admin.ok(EnrollUser, {
      input: {
        cohortId: world.cohorts.spring,
        userId: world.coach.id,
        centerId: world.centers.maple,
        roles: ['MENTOR'],
      },
    });
    const reply = await onBothExecutors(
      world.coach.client,
      `mutation ($enrollmentId: ID!) {
        a: setEnrollmentRoles(input: { enrollmentId: $enrollmentId, roles: [TEACHER] }) { assessments { viewerCan } }
        b: setEnrollmentRoles(input: { enrollmentId: $enrollmentId, roles: [MENTOR] }) { assessments { viewerCan } }
        c: submitAssessment(input: { assessmentId: "x", answers: [] }) { id }
      }`,
      { enrollmentId: enrollUser.id },
    );
    expect(reply.data).toMatchObject({
      a: { assessments: [{ viewerCan: expect.arrayContaining(['ASSESSMENT_SUBMIT']) }] },
      b: { assessments: [] },
    });
    expect(summary(reply)).toEqual(['c FORBIDDEN']);
  });
});

describe('bad input', () => {
  const district = 'mutation ($input: CreateDistrictInput!) { createDistrict(input: $input) { id } }';
  const cohort = (startsOn: string) =>
    `createCohort(input: { code: "x", name: "x", centerIds: [], startsOn: ${startsOn} }) { id }`;
  const lookup = 'query ($id: ID!) { cohort(id: $id) { id } }';

  // biome-ignore format: a table
  test.each<[what: string, query: string, variables: object, path: unknown[]]>([
    ['a malformed id',          lookup, { id: 'nonsense' }, ['id']],
    ['an id of another type',   lookup, { id: missing('Team') }, ['id']],
    ['a number as an id',       lookup, { id: 7 }, ['id']],
    ['a missing variable',      lookup, {}, ['id']],
    ['an id of no type',        'query ($id: ID!) { node(id: $id) { id } }', { id: missing('Nothing') }, ['id']],
    ['a bad id in a filter',    '{ enrollments(filter: { teamId: "x" }) { totalCount } }', {}, ['filter', 'teamId']],
    ['a bad id in a list',      'mutation { createCohort(input: { code: "x", name: "x", startsOn: "2027-01-01", centerIds: ["x"] }) { id } }', {}, ['input', 'centerIds', 0]],
    ['a bad cursor',            '{ cohorts(after: "x") { totalCount } }', {}, ['after']],
    ['a NUL in a name',         district, { input: { name: 'a\0b' } }, ['input', 'name']],
    ['a NUL in a literal',      '{ users(filter: { search: "\\u0000" }) { totalCount } }', {}, ['filter', 'search']],
    ['half a surrogate pair',   district, { input: { name: '\ud83d' } }, ['input', 'name']],
    ['a blank name',            district, { input: { name: ' ' } }, ['input', 'name']],
    ['a name of 1 MB',          district, { input: { name: 'x'.repeat(1_000_000) } }, ['input', 'name']],
    ['a null name',             district, { input: { name: null } }, ['input', 'name']],
    ['30 February',             `mutation ($day: Date!) { ${cohort('$day')} }`, { day: '2027-02-30' }, ['day']],
    ['the year 0',              `mutation ($day: Date!) { ${cohort('$day')} }`, { day: '0000-01-01' }, ['day']],
    ['too large an integer',    'query ($n: Int) { cohorts(first: $n) { totalCount } }', { n: 2 ** 31 }, ['n']],
    ['null over a default',     'query ($id: ID = "x") { cohort(id: $id) { id } }', { id: null }, ['id']],
    ['null over an inner default', 'mutation ($name: String = "x") { createDistrict(input: { name: $name }) { id } }', { name: null }, ['input']],
  ])('%s', async (_, query, variables, path) => {
    const { errors } = await onBothExecutors(ambit.admin, query, variables);
    expect(errors).toMatchObject([{ extensions: { code: 'BAD_USER_INPUT', path } }]);
    expect(errors![0]!.message.length).toBeLessThan(400);
  });

  test('30 February as a literal', async () => {
    const { errors } = await onBothExecutors(ambit.admin, `mutation { ${cohort('"2027-02-30"')} }`);
    expect(errors).toMatchObject([
      {
        message: expect.stringContaining('2026-09-01'),
        locations: [{ line: 1 }],
        extensions: { code: 'BAD_USER_INPUT' },
      },
    ]);
  });

  test("a broken constraint's name does not reach the client", async () => {
    const reply = await onBothExecutors(
      ambit.admin,
      `mutation { ${cohort('"2027-01-01"').replace('"x"', '"spring"')} }`,
    );
    expect(summary(reply)).toEqual(['createCohort CONFLICT']);
    expect(JSON.stringify(reply)).not.toMatch(/cohorts_code|insert|\.ts/);
  });
});

describe('the two executors agree on', () => {
  // biome-ignore format: a table
  test.each<[what: string, query: string, variables: object, data: object]>([
    ['a time as a literal',     '{ auditEntries(filter: { until: "2001-01-01T00:00:00+02:00" }) { totalCount } }', {}, { auditEntries: { totalCount: 0 } }],
    ['a time as a variable',    'query ($t: DateTime) { auditEntries(filter: { until: $t }) { totalCount } }', { t: '2001-01-01T00:00:00Z' }, { auditEntries: { totalCount: 0 } }],
    ['a time as a default',     'query ($t: DateTime = "2001-01-01T00:00:00Z") { auditEntries(filter: { until: $t }) { totalCount } }', {}, { auditEntries: { totalCount: 0 } }],
    ['an unset inner variable', 'query ($s: String) { cohorts(filter: { search: $s }) { totalCount } }', {}, { cohorts: { totalCount: 2 } }],
    ['a null filter',           'query ($f: CohortFilter) { cohorts(filter: $f, first: null) { totalCount } }', { f: null }, { cohorts: { totalCount: 2 } }],
    ['text that looks like code', '{ cohorts(filter: { search: "\\"\'`\\\\\\u2028</script>" }) { totalCount } }', {}, { cohorts: { totalCount: 0 } }],
    ['skip and include',        'query ($no: Boolean!) { a: cohorts @skip(if: $no) { totalCount } ... @include(if: $no) { b: cohorts { totalCount } } }', { no: false }, { a: { totalCount: 2 } }],
    ['a fragment under two conditions', 'query ($on: Boolean!, $off: Boolean!) { a: cohorts { ...N @include(if: $on) } b: cohorts { ...N @include(if: $off) } c: cohorts { ...N } } fragment N on CohortConnection { totalCount }', { on: true, off: false }, { a: { totalCount: 2 }, b: {}, c: { totalCount: 2 } }],
    ['a field merged under a condition', 'query ($off: Boolean!) { cohorts { totalCount } cohorts @include(if: $off) { nodes { code } } }', { off: false }, { cohorts: { totalCount: 2 } }],
    ['an unset variable that has a default', 'query ($s: String = "spring") { cohorts(filter: { search: $s }) { totalCount } }', {}, { cohorts: { totalCount: 1 } }],
    ["aliases that are JavaScript's own", '{ constructor: cohorts { toString: totalCount } }', {}, { constructor: { toString: 2 } }],
    ['a variable named like one', 'query ($toString: Int, $constructor: String) { cohorts(first: $toString, after: $constructor) { totalCount } }', {}, { cohorts: { totalCount: 2 } }],
  ])('%s', async (_, query, variables, data) => {
    expect(JSON.stringify(await onBothExecutors(ambit.admin, query, variables))).toBe(JSON.stringify({ data }));
  });

  test('an unset variable in an edit keeps the value, and a lone value stands for a list', async () => {
    const query = `mutation ($id: ID!, $districtId: ID, $enrollmentId: ID!, $roles: [CohortRole!]!) {
      updateCenter(input: { id: $id, districtId: $districtId }) { district { name } }
      setEnrollmentRoles(input: { enrollmentId: $enrollmentId, roles: $roles }) { roles }
    }`;
    const variables = { id: world.centers.elm, enrollmentId: world.people.mentor.id, roles: 'MENTOR' };
    expect(await onBothExecutors(ambit.admin, query, variables)).toEqual({
      data: { updateCenter: { district: { name: 'north' } }, setEnrollmentRoles: { roles: ['MENTOR'] } },
    });
  });

  test('a null for a directive', async () => {
    const query = 'query ($on: Boolean = true) { cohorts @include(if: $on) { totalCount } }';
    expect((await onBothExecutors(ambit.admin, query, { on: null })).errors![0]!.message).toContain(
      'must not be null',
    );
  });

  test('variables inside a JSON literal', async () => {
    const options = ['red', 'green'];
    const roundId = await world.make.round(world.cohorts.autumn, 'SELF', [
      { key: 'q', prompt: 'Which?', type: 'MULTIPLE_CHOICE', options },
    ]);
    const { client } = world.people.autumnTeacher;
    const { assessmentRound } = await client.ok(
      `{ assessmentRound(id: "${roundId}") { assessments { nodes { id } } } }`,
    );
    const query = `mutation ($id: ID!, $second: JSON) {
      submitAssessment(input: { assessmentId: $id, answers: [{ question: "q", value: ["red", $second] }] }) { completion }
    }`;
    const reply = await onBothExecutors(client, query, {
      id: assessmentRound.assessments.nodes[0].id,
      second: 'green',
    });
    expect(reply).toEqual({ data: { submitAssessment: { completion: 100 } } });
  });
});

describe('secrets', () => {
  const submit = 'mutation ($input: SubmitAssessmentInput!) { submitAssessment(input: $input) { id } }';
  const answers = [{ question: 'note', value: SECRET }];

  test.each([
    { answers },
    { assessmentId: 'x', answers, extra: 1 },
    { assessmentId: 'x', answers: [{ value: SECRET }] },
    { assessmentId: 'x', answers: [{ question: [SECRET], value: 1 }] },
    { assessmentId: 'x', answers: SECRET },
  ])('an error over the variable %j does not quote it', async (input) => {
    const reply = await onBothExecutors(world.as('teacher'), submit, { input });
    expect(reply.errors![0]!.extensions.code).toBe('BAD_USER_INPUT');
    expect(JSON.stringify(reply)).not.toContain(SECRET);
  });

  test.each([
    `answers: "${SECRET}"`,
    `answers: [{ question: "note" "${SECRET}" }]`,
    `answers: [{ question: ["${SECRET}"], value: 1 }]`,
  ])('an error over the literal %s does not quote it', async (literal) => {
    const reply = await world
      .as('teacher')
      .send(`mutation { submitAssessment(input: { assessmentId: "x", ${literal} }) { id } }`);
    expect(reply.errors).toHaveLength(1);
    expect(JSON.stringify(reply)).not.toContain(SECRET);
  });

  test('an error over a body that is not JSON does not quote it', async () => {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`${ambit.url}/graphql`, {
      method: 'POST',
      headers,
      body: '{"value": private}',
    });
    expect(response.status).toBe(400);
    expect(await response.text()).not.toContain('private');
  });

  test('a fault is logged, and neither the reply nor any line of the log holds an answer, a password or a token', async () => {
    const { client, id } = world.people.soloTeacher;
    const { enrollment } = await client.ok(`{ enrollment(id: "${id}") { assessments { id } } }`);
    await ambit.sql`alter table assessment_responses add constraint broken check (false) not valid`;
    const reply = await onBothExecutors(client, submit, {
      input: { assessmentId: enrollment.assessments[0].id, answers },
    });
    expect(summary(reply)).toEqual(['submitAssessment INTERNAL_SERVER_ERROR']);
    expect(JSON.stringify(reply)).not.toMatch(new RegExp(`${SECRET}|broken|assessment_responses`));

    const signIn = `mutation { signIn(input: { email: "${ADMIN.email}", password: "${ADMIN.password}" }) { accessToken } }`;
    const { accessToken } = (await ambit.guest.ok(signIn)).signIn;
    await fetch(`${ambit.url}/graphql?query=${encodeURIComponent(signIn)}`);
    const log = ambit.logs.map((line) => JSON.stringify(JSON.parse(line))).join('\n');
    expect(log).toContain('"constraint":"broken"');
    for (const secret of [
      SECRET,
      ADMIN.password,
      encodeURIComponent(ADMIN.password),
      accessToken,
      client.token,
    ])
      expect(log).not.toContain(secret);
  });
});
