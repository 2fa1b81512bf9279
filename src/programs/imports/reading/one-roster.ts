import { forEachPaced } from '../pace.ts';
import type { RowKind, Settled, SourceRow } from '../tables.ts';
import { BundleIndex, type Fields, isRemoved, Unusable } from './one-roster-index.ts';
import type { TableRow } from './table.ts';
import { quoted } from './text.ts';

export type Bundle = Readonly<
  Record<'orgs' | 'classes' | 'users' | 'enrollments' | 'demographics', TableRow[]>
>;

type Meaning = { readonly kind: RowKind; readonly values: Fields } | Settled;

const skip = (message: string): Settled => ({ status: 'SKIP', message });

/**
 * Turns each row of a bundle into a row of one of the other kinds, with names in place of its references.
 * Numbers run on from one file to the next, so that each names one row.
 */
export async function rowsOfBundle(bundle: Bundle): Promise<SourceRow[]> {
  const index = await BundleIndex.of(bundle);
  const rows: SourceRow[] = [];
  const meanings = [
    ['orgs', org],
    ['classes', classroom],
    ['users', user],
    ['enrollments', enrollment],
  ] as const;
  for (const [name, meaningOf] of meanings) {
    const offset = rows.at(-1)?.number ?? 0;
    await forEachPaced(bundle[name], ({ number, values: fields, damage }) => {
      const place = { number: offset + number, file: `${name}.csv`, numberInFile: number };
      let meaning: Meaning;
      try {
        if (damage) throw new Unusable(damage);
        if (name !== 'enrollments') index.assertOwnId(name, fields);
        meaning = isRemoved(fields)
          ? skip('It is marked as removed or disabled. An import never removes anything.')
          : meaningOf(fields, index);
      } catch (error) {
        if (!(error instanceof Unusable)) throw error;
        meaning = error;
      }
      if ('kind' in meaning) rows.push({ ...place, kind: meaning.kind, values: filled(meaning.values) });
      else
        rows.push({
          ...place,
          kind: null,
          values: {},
          settled: { status: meaning.status, message: meaning.message },
        });
    });
  }
  return rows;
}

function filled(fields: Fields): Record<string, string> {
  return Object.fromEntries(
    Object.entries(fields).flatMap(([column, value]) => (value ? [[column, value]] : [])),
  );
}

function org(fields: Fields, index: BundleIndex): Meaning {
  switch (fields.type?.toLowerCase()) {
    case 'district':
      return { kind: 'DISTRICTS', values: { district: fields.name } };
    case 'school':
      return { kind: 'CENTERS', values: index.center(fields.sourcedId, 'sourcedId') };
    default:
      return skip('Only districts and schools are imported.');
  }
}

function classroom(fields: Fields, index: BundleIndex): Meaning {
  return { kind: 'CLASSROOMS', values: index.classroom(fields) };
}

function user(fields: Fields, index: BundleIndex): Meaning {
  const role = fields.role?.toLowerCase() ?? '';
  const names = { first_name: fields.givenName, last_name: fields.familyName };
  if (role === 'student') {
    const home = index.homeOf(fields);
    if (!home) return skip('The student is in no class of the bundle.');
    const details = {
      child_id: fields.identifier ?? fields.sourcedId,
      birth_date: index.birthDateOf(fields),
    };
    return { kind: 'CHILDREN', values: { ...index.classroom(home), ...names, ...details } };
  }
  if (['aide', 'guardian', 'parent', 'proctor', 'relative'].includes(role))
    return skip(`A user with the role ${role} is not imported.`);
  if (role !== 'teacher' && role !== 'administrator')
    throw new Unusable(`The role ${quoted(role)} is not one of OneRoster 1.1.`);

  const orgs = (fields.orgSourcedIds ?? '')
    .split(',')
    .map((id) => index.find('orgs', id.trim(), 'orgSourcedIds'));
  const [school, district] = ['school', 'district'].map((wanted) =>
    orgs.find(({ type }) => type?.toLowerCase() === wanted),
  );
  const person = { email: fields.email, ...names };
  if (school) {
    const roles = role === 'teacher' ? 'Teacher' : 'Center leader';
    return {
      kind: 'PARTICIPANTS',
      values: { ...person, roles, ...index.center(school.sourcedId, 'orgSourcedIds') },
    };
  }
  if (district && role === 'administrator')
    return { kind: 'PARTICIPANTS', values: { ...person, roles: 'District leader', district: district.name } };
  throw new Unusable('The column orgSourcedIds names no school.');
}

function enrollment(fields: Fields, index: BundleIndex): Meaning {
  const member = index.find('users', fields.userSourcedId, 'userSourcedId');
  const taught = index.find('classes', fields.classSourcedId, 'classSourcedId');
  if (isRemoved(member) || isRemoved(taught))
    return skip('Its user or its class is marked as removed or disabled.');
  if (index.hasEnded(fields)) return skip('Its end date has passed.');
  const role = fields.role?.toLowerCase();
  if (role === 'student') return skip("The student's row of users.csv puts them in a classroom.");
  if (role !== 'teacher' || !/^(teacher|administrator)$/i.test(member.role ?? ''))
    return skip('Only teachers are assigned to classrooms.');
  return { kind: 'TEACHING_ASSIGNMENTS', values: { email: member.email, ...index.classroom(taught) } };
}
