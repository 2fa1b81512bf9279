import type { CohortRole } from '../generated/graphql.ts';
import { addUser } from './accounts.ts';
import type { Ambit } from './ambit.ts';
import { graphql } from './graphql.ts';
import { DeactivateEnrollment, EnrollUser, programs, SubmitAssessment } from './programs.ts';

export const Owed = graphql(`
  query Owed($enrollmentId: ID!, $roundId: ID) {
    assessments(filter: { enrollmentId: $enrollmentId, roundId: $roundId }) {
      nodes { id completion classroom { id } }
    }
  }
`);

/** What the world's teacher answered. It must never show in a reply to anyone but staff. */
export const SECRET = 'a-private-answer';

/**
 * A small organisation with someone on each side of every scope. Each row's name is its key here.
 *
 * Districts: north (maple, oak, elm) and south (pine). The center solo has no district.
 * Cohorts: spring (maple, oak, pine, solo) and autumn (maple, pine, elm).
 * Spring has a round of each kind, and `teacher` has submitted the self-assessment.
 */
export async function buildWorld(ambit: Ambit) {
  const make = programs(ambit);
  const districts = { north: await make.district('north'), south: await make.district('south') };
  const centers = {
    maple: await make.center(districts.north, 'maple'),
    oak: await make.center(districts.north, 'oak'),
    elm: await make.center(districts.north, 'elm'),
    pine: await make.center(districts.south, 'pine'),
    solo: await make.center(undefined, 'solo'),
  };
  const { maple, oak, elm, pine, solo } = centers;
  const spring = await make.cohort([maple, oak, pine, solo], 'spring');
  const autumn = await make.cohort([maple, pine, elm], 'autumn');
  const teams = { red: await make.team(spring, maple, 'red'), blue: await make.team(spring, maple, 'blue') };
  const classrooms = { bees: await make.classroom(maple, 'bees'), owls: await make.classroom(maple, 'owls') };
  const children = {
    bea: await make.child(classrooms.bees, 'bea'),
    ben: await make.child(classrooms.bees, 'ben'),
    ollie: await make.child(classrooms.owls, 'ollie'),
  };

  const person = (
    name: string,
    roles: CohortRole[],
    place: Parameters<typeof make.participant>[2],
    cohortId = spring,
  ) => make.participant(cohortId, roles, { name, ...place });
  // biome-ignore format: a table
  const people = {
    districtLeader: await person('districtLeader', ['DISTRICT_LEADER'],          { districtId: districts.north }),
    centerLeader:   await person('centerLeader',   ['CENTER_LEADER'],            { centerId: maple }),
    roamingLeader:  await person('roamingLeader',  ['CENTER_LEADER'],            { centerId: solo, ledCenterIds: [oak, pine] }),
    mentor:         await person('mentor',         ['MENTOR'],                   { centerId: maple, teamId: teams.red }),
    loneMentor:     await person('loneMentor',     ['MENTOR'],                   { centerId: maple }),
    teachingMentor: await person('teachingMentor', ['TEACHER', 'MENTOR'],        { centerId: maple, teamId: teams.blue }),
    teacher:        await person('teacher',        ['TEACHER'],                  { centerId: maple, teamId: teams.red }),
    blueTeacher:    await person('blueTeacher',    ['TEACHER'],                  { centerId: maple, teamId: teams.blue }),
    oakTeacher:     await person('oakTeacher',     ['TEACHER'],                  { centerId: oak, districtId: districts.north, teamId: teams.red }),
    soloTeacher:    await person('soloTeacher',    ['TEACHER'],                  { centerId: solo }),
    /** Inactive. */
    former:         await person('former',         ['TEACHER', 'CENTER_LEADER'], { centerId: maple, teamId: teams.red }),
    /** Also the leader of maple in autumn. */
    crossover:      await person('crossover',      ['TEACHER'],                  { centerId: pine }),
    autumnTeacher:  await person('autumnTeacher',  ['TEACHER'],                  { centerId: maple }, autumn),
  };
  const { enrollUser } = await ambit.admin.ok(EnrollUser, {
    input: { cohortId: autumn, userId: people.crossover.userId, roles: ['CENTER_LEADER'], centerId: maple },
  });
  const assignments = {
    teacher: await make.assign(people.teacher.id, classrooms.bees),
    blueTeacher: await make.assign(people.blueTeacher.id, classrooms.owls),
    former: await make.assign(people.former.id, classrooms.bees),
  };
  await ambit.admin.ok(DeactivateEnrollment, { id: people.former.id });

  const rounds = { self: await make.round(spring), children: await make.round(spring, 'CHILDREN') };
  const owed = await ambit.admin.ok(Owed, { enrollmentId: people.teacher.id, roundId: rounds.self });
  const submitted = owed.assessments!.nodes[0]!.id;
  await people.teacher.client.ok(SubmitAssessment, {
    input: { assessmentId: submitted, answers: [{ question: 'note', value: SECRET }] },
  });

  const coach = await addUser(ambit, ['COACH'], 'coach');
  /** An account with no role and no enrollment. */
  const outsider = await addUser(ambit, [], 'outsider');
  const everyone = { ...people, coach, outsider, admin: { client: ambit.admin } };
  return {
    make,
    districts,
    centers,
    cohorts: { spring, autumn },
    teams,
    classrooms,
    children,
    /** `id` is the enrollment's. */
    people,
    crossoverInAutumn: enrollUser!.id,
    assignments,
    rounds,
    submitted,
    coach,
    outsider,
    as: (who: keyof typeof everyone) => everyone[who].client,
  };
}

export type World = Awaited<ReturnType<typeof buildWorld>>;
export type Who = Parameters<World['as']>[0];
