import { eq } from 'drizzle-orm';
import type { Change } from '../../graphql/change.ts';
import { findOpenCohort } from '../in-use.ts';
import { followEnrollments, lockEnrollment } from './consequences.ts';
import { placementChanged } from './events.ts';
import {
  checkPlaces,
  checkRoles,
  mergePlacement,
  type Placement,
  type PlacementInput,
  placementOf,
  saveLedCenters,
} from './placement.ts';
import { enrollmentResource } from './policy.ts';
import { enrollments } from './tables.ts';

/** Changes an enrollment's roles, center, district or led centers. */
export async function reassign(change: Change, id: string, input: PlacementInput): Promise<string> {
  const enrollment = await lockEnrollment(change, id, 'enrollment.edit_roles', 'input.enrollmentId');
  const { cohortId } = enrollment;
  const previous = await placementOf(change, enrollment);
  const placement = mergePlacement(input, previous);
  checkRoles(placement);
  await checkPlaces(change, cohortId, placement, previous);
  if (!onlyTakesAway(previous, placement)) await findOpenCohort(change, cohortId, 'input.enrollmentId');

  const event = placementChanged(enrollment, previous, placement);
  if (!event) return id;
  const { ledCenterIds, ...columns } = placement;
  await change.write.update(enrollments).set(columns).where(eq(enrollments.id, id));
  await saveLedCenters(change, enrollment, ledCenterIds);
  await change.require(enrollmentResource, { ...enrollment, ...columns }, 'enrollment.edit_roles');
  await followEnrollments(change, [id]);
  await change.audit('programs', event);
  return id;
}

function onlyTakesAway(previous: Placement, next: Placement): boolean {
  const ledBefore = centersLed(previous);
  return (
    next.centerId === previous.centerId &&
    next.districtId === previous.districtId &&
    next.roles.every((role) => previous.roles.includes(role)) &&
    centersLed(next).every((id) => ledBefore.includes(id))
  );
}

function centersLed({ roles, ledCenterIds, centerId }: Placement): (string | null)[] {
  if (!roles.includes('CENTER_LEADER')) return [];
  return ledCenterIds.length > 0 ? ledCenterIds : [centerId];
}
