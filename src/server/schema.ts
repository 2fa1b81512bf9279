import { assertEnumType, GraphQLSchema, specifiedDirectives } from 'graphql';
import '../accounts/index.ts';
import '../audit/index.ts';
import '../programs/index.ts';
import { builder } from '../graphql/builder.ts';
import { implementCapabilityEnum } from '../graphql/capability-enum.ts';
import { accessDirectives } from '../graphql/directives.ts';

implementCapabilityEnum();

let built: GraphQLSchema | undefined;

/** The schema of every feature. It throws if a field has no access rule. */
export function buildSchema(): GraphQLSchema {
  if (!built) {
    const plain = builder.toSchema();
    const directives = [
      ...specifiedDirectives,
      ...accessDirectives(assertEnumType(plain.getType('Capability'))),
    ];
    built = new GraphQLSchema({ ...plain.toConfig(), directives });
  }
  return built;
}
