import type { CodegenConfig } from '@graphql-codegen/cli';

/** Checks every operation in the tests against the printed schema, and types it. */
const config: CodegenConfig = {
  schema: 'schema/schema.graphql',
  documents: ['test/**/*.ts', '!test/generated/**', '!test/bench/**'],
  generates: {
    'test/generated/': {
      preset: 'client',
      presetConfig: { fragmentMasking: false },
      config: {
        documentMode: 'string',
        enumsAsTypes: true,
        useTypeImports: true,
        scalars: { Date: 'string', DateTime: 'string', JSON: 'unknown', File: 'File' },
      },
    },
  },
};

export default config;
