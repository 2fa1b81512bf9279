import { equals } from '../../access/condition.ts';
import { defineResource, scope } from '../../access/resource.ts';
import '../matrix.ts';
import { their } from '../roles.ts';
import { cohortCenters, cohorts } from './tables.ts';

export const cohortResource = defineResource({
  name: 'Cohort',
  table: cohorts,
  view: 'cohort.view',
  actions: ['cohort.edit', 'cohort.archive', 'cohort.manage_settings'],
  scopes: { enrolled: scope('they are enrolled in this cohort', equals(cohorts.id, their.cohort)) },
});

export const cohortCenterResource = defineResource({
  name: 'CohortCenter',
  table: cohortCenters,
  view: 'cohort.view',
  scopes: {
    enrolled: scope('they are enrolled in its cohort', equals(cohortCenters.cohortId, their.cohort)),
  },
});
