/** For a mutant's name, the test files that could notice it. All lines that match count, in this order. */
// biome-ignore format: a table
const LIKELY: [RegExp, ...string[]][] = [
  [/^accounts\/policies/,               'accounts/policies'],
  [/^accounts/,                         'accounts/roles'],
  [/invitation/,                        'accounts/invitations'],
  [/\.(role|permission), (VIEW|EDIT)/,  'contacts/reasons'],
  [/^contacts|contact_|workspace_/,     'contacts/records', 'contacts/sharing', 'contacts/grid'],
  [/observation|coaching|activit|pathway|completion/, 'learning/access'],
  [/report/,                            'reports/reports', 'reports/exports'],
  [/import/,                            'imports/grants', 'imports/access'],
  [/^programs|enrollments\./,           'programs/scopes', 'programs/matrix'],
  [/capability_overrides|implied_roles|role, ADMIN/, 'studio/switches'],
  [/^studio|offerings\.|bookings\./,    'studio/matrix', 'studio/instructors', 'studio/booking', 'studio/payments'],
];

export const likelyFiles = (name: string) =>
  new Set(LIKELY.flatMap(([about, ...files]) => (about.test(name) ? files : [])));
