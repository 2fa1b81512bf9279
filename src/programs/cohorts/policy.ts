import { equals } from '../../access/condition.ts';
import { isCapability } from '../../access/matrix.ts';
import { defineResource, scope } from '../../access/resource.ts';
import { programMatrix } from '../matrix.ts';
import { their } from '../roles.ts';
import { cohortCenters, cohorts } from './tables.ts';

export const cohortResource = defineResource({
  name: 'Cohort',
  table: cohorts,
  view: 'cohort.view',
  actions: ['cohort.edit', 'cohort.archive', 'cohort.manage_settings'],
  scopes: { enrolled: scope('they are enrolled in this cohort', equals(cohorts.id, their.cohort)) },
});

const heldWithinCohorts = Object.keys(programMatrix)
  .filter(isCapability)
  .filter((name) => !/^(cohort|orgunit|classroom)\./.test(name));

// On a cohort these mean "for at least a part of it". The rows inside are each checked on their own.
cohortResource.alsoAnswers(
  [...heldWithinCohorts, 'users.create'],
  scope('it concerns their own part of this cohort', equals(cohorts.id, their.cohort)),
);

export const cohortCenterResource = defineResource({
  name: 'CohortCenter',
  table: cohortCenters,
  view: 'cohort.view',
  scopes: {
    enrolled: scope('they are enrolled in its cohort', equals(cohortCenters.cohortId, their.cohort)),
  },
});
