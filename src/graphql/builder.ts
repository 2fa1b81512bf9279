import SchemaBuilder from '@pothos/core';
import DirectivesPlugin from '@pothos/plugin-directives';
import ScopeAuthPlugin, { RequestCache } from '@pothos/plugin-scope-auth';
import ValidationPlugin from '@pothos/plugin-validation';
import './access-plugin.ts';
import { Context } from './context.ts';
import { badInput } from './errors.ts';
import { type AccessRule, admits } from './rule.ts';
import { DateScalar, DateTimeScalar, FileScalar, JsonScalar } from './scalars.ts';

export interface AmbitTypes {
  Context: Context;
  DefaultFieldNullability: false;
  AuthScopes: { rule: AccessRule };
  Scalars: {
    ID: { Input: string; Output: string };
    Date: { Input: string; Output: string };
    DateTime: { Input: Date; Output: Date };
    File: { Input: File; Output: never };
    JSON: { Input: unknown; Output: unknown };
  };
}

export type Types = PothosSchemaTypes.ExtendDefaultTypes<AmbitTypes>;

export type InputFields = PothosSchemaTypes.InputFieldBuilder<Types, 'InputObject'>;

export function createBuilder(): PothosSchemaTypes.SchemaBuilder<Types> {
  return new SchemaBuilder<AmbitTypes>({
    // Configs pass through the plugins from last to first, so the others see what `access` adds.
    plugins: [ScopeAuthPlugin, DirectivesPlugin, ValidationPlugin, 'access'],
    defaultFieldNullability: false,
    directives: { useGraphQLToolsUnorderedDirectives: true },
    scopeAuth: { authScopes: (context) => ({ rule: (rule) => admits(rule, context.viewer) }) },
    validation: {
      validationError: ({ issues: [issue] }) => {
        const steps = issue?.path?.map((step) => (typeof step === 'object' ? step.key : step)) ?? [];
        const path = steps.map((step) => (typeof step === 'number' ? step : String(step)));
        return badInput(path, issue?.message ?? 'This is not valid.');
      },
    },
  });
}

Context.onRefresh.add((context) => RequestCache.clearForContext(context));

export const builder = createBuilder();

builder.queryType({ description: 'Reads. Lists leave out what the viewer may not see.' });
builder.mutationType({ description: 'Changes. Each commits whole, with its audit entry, or not at all.' });
builder.subscriptionType({
  description: 'Live updates. Each event is authorised afresh, and a stream ends when its access does.',
});
builder.addScalarType('Date', DateScalar);
builder.addScalarType('DateTime', DateTimeScalar);
builder.addScalarType('JSON', JsonScalar);
builder.addScalarType('File', FileScalar);
