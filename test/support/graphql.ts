import type { graphql as typed } from '../generated/gql.ts';

/** Marks an operation for `npm run codegen`, which checks and types it. Tests run without the generated files. */
export const graphql = ((source: string) => source) as unknown as typeof typed;
