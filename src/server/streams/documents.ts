import { type DocumentNode, GraphQLError, type GraphQLSchema } from 'graphql';
import { documentCache, validateWithinLimits } from '../limits/documents.ts';
import { parseWithinLimits } from '../limits/parse.ts';

type Reading = DocumentNode | GraphQLError[];

/** Parses and validates as Yoga does for HTTP, with the same limits and codes. */
export function documentReader(schema: GraphQLSchema): (text: string) => Reading {
  const valid = documentCache<DocumentNode>();
  return (text) => {
    let document = valid.get(text);
    if (document) return document;
    try {
      document = parseWithinLimits(text);
      const errors = validateWithinLimits(schema, document);
      if (errors.length > 0) return withCode(errors, 'GRAPHQL_VALIDATION_FAILED');
    } catch (error) {
      if (!(error instanceof GraphQLError)) throw error;
      return withCode([error], document ? 'GRAPHQL_VALIDATION_FAILED' : 'GRAPHQL_PARSE_FAILED');
    }
    valid.set(text, document);
    return document;
  };
}

function withCode(errors: readonly GraphQLError[], code: string): GraphQLError[] {
  for (const { extensions } of errors) extensions.code ??= code;
  return [...errors];
}
