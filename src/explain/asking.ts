import type { Circumstances } from '../access/holders.ts';
import { pastTheFilters } from '../access/past-the-filters.ts';
import type { Context } from '../graphql/context.ts';
import { forbidden, notFound } from '../graphql/errors.ts';
import { globalId } from '../graphql/ids.ts';
import { isStored, type Target } from './evidence.ts';
import { type Explanation, explain, type Question } from './explain.ts';
import './policy.ts';

// Who may ask what. The answers themselves are found past the filters.

export function circumstancesOf({ viewer }: Context): Circumstances {
  return { modules: viewer.modules, inAdminArea: viewer.identity?.inAdminArea ?? false };
}

/** Outside the admin area, an Admin is an ordinary user to contacts. */
function oversees(context: Context, target: Target | undefined): boolean {
  const isPrivate = target?.resource.module === 'contacts' && !circumstancesOf(context).inAdminArea;
  return context.viewer.holds('access.explain', 'all') && !isPrivate;
}

function refusal({ viewer }: Context): Error {
  return viewer.holds('access.explain', 'all')
    ? forbidden(
        "Ask about other people's access to contacts from the admin area. Use enterAdminArea.",
        'objectId',
      )
    : forbidden('You may ask only about your own access. Pass your own id.', 'userId');
}

async function auditIfPrivate(context: Context, action: string, target: Target | undefined): Promise<void> {
  if (target?.resource.module !== 'contacts') return;
  await context.audit(
    'contacts',
    { action, subjects: [globalId(target.resource, target.id)] },
    'access.explain',
  );
}

export async function askWhy(
  context: Context,
  question: Pick<Question, 'userId' | 'capability' | 'target' | 'types'>,
): Promise<Explanation> {
  const tellsHidden = oversees(context, question.target);
  if (!tellsHidden && question.userId !== context.userId) throw refusal(context);
  if (tellsHidden) await auditIfPrivate(context, 'access.explained', question.target);
  return explain(pastTheFilters(context), { ...question, ...circumstancesOf(context), tellsHidden });
}

/** Refuses unless the viewer may list everyone's access to this object, and it exists. */
export async function admitToHolders(context: Context, target: Target): Promise<void> {
  if (!oversees(context, target)) throw refusal(context);
  if (!(await isStored(pastTheFilters(context), target))) throw notFound(target.resource.name, 'objectId');
  await auditIfPrivate(context, 'access.holders_listed', target);
}
