import type { CodegenConfig } from '@graphql-codegen/cli';

/** In your own project, the schema is `node_modules/ambit/schema/schema.graphql`. */
const config: CodegenConfig = {
  schema: 'schema/schema.graphql',
  documents: ['examples/*.ts'],
  importExtension: '.ts',
  generates: {
    'examples/generated/': {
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
