import {
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  GraphQLError,
  getOperationAST,
  Kind,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';
import type { Context } from '../graphql/context.ts';
import { checkCost } from './limits/cost.ts';
import { checkVariableNesting } from './limits/parse.ts';
import { variableError } from './variable-errors.ts';

/** Keyed by the documents in Yoga's parser cache, so an entry goes when that cache drops its document. */
const compiled = new WeakMap<DocumentNode, CompiledQuery | 'seen' | 'interpreted'>();

/** It throws if the variables take the operation past a limit. */
export async function executeOperation(args: ExecutionArgs, context: Context): Promise<ExecutionResult> {
  const operation = getOperationAST(args.document, args.operationName);
  const variables = args.variableValues ?? {};
  checkVariableNesting(variables);
  const badVariable = operation && variableError(args.schema, operation, variables);
  if (badVariable) return { errors: [badVariable] };
  if (operation) checkCost(operation, variables);

  const query = operation && compiledQuery(args);
  const result = await (query
    ? query.query(undefined, context, variables)
    : execute({ ...args, contextValue: context }));
  return result.errors
    ? { ...result, errors: oneUnauthenticated(result.errors.map(asGraphQLError)) }
    : result;
}

/** Compiling pays only for a document that comes again. graphql-jit runs the wrong operation of several. */
function compiledQuery({ schema, document }: ExecutionArgs): CompiledQuery | undefined {
  let state = compiled.get(document);
  if (state === undefined) {
    const operations = document.definitions.filter(({ kind }) => kind === Kind.OPERATION_DEFINITION);
    compiled.set(document, operations.length === 1 ? 'seen' : 'interpreted');
  } else if (state === 'seen') {
    const query = compileQuery(schema, document);
    state = isCompiledQuery(query) ? query : 'interpreted';
    compiled.set(document, state);
  }
  return typeof state === 'object' ? state : undefined;
}

/** graphql-jit's errors are look-alikes, which may have no `extensions`. */
function asGraphQLError(error: GraphQLError): GraphQLError {
  if (error.extensions) return error;
  const { message, path, originalError, locations } = error;
  return Object.assign(new GraphQLError(message, { path, originalError }), { locations });
}

/** A guest is told once, however many fields they asked for. */
function oneUnauthenticated(errors: GraphQLError[]): GraphQLError[] {
  const told = new Set<string>();
  return errors.filter(({ extensions, message, path }) => {
    if (extensions.code !== 'UNAUTHENTICATED' || !path) return true;
    return !told.has(message) && told.add(message);
  });
}
