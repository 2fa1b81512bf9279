import {
  type GraphQLNamedType,
  getNamedType,
  getNullableType,
  isAbstractType,
  isLeafType,
  isListType,
  isObjectType,
  isRequiredArgument,
} from 'graphql';
import { type Field, fieldsOf, schema } from './requests.ts';

/** Arguments without which a nested field shows nothing of the world. */
const ARGUMENTS = {
  'Offering.openSlots': '(first: 5, from: "2040-01-01T00:00:00Z", until: "2040-01-09T00:00:00Z")',
};

export const isNode = (type: GraphQLNamedType) =>
  isAbstractType(type) || (isObjectType(type) && type.getInterfaces().some(({ name }) => name === 'Node'));

export const isConnection = ({ type }: Field) => getNamedType(type).name.endsWith('Connection');

export const possibleTypes = (type: GraphQLNamedType) =>
  isAbstractType(type) ? schema.getPossibleTypes(type) : [type];

/**
 * Every plain value of a type, and its relations to `hops` nodes away.
 * Lists of nodes are followed only with `lists`, and only from the first node.
 */
export function select(type: GraphQLNamedType, hops: number, lists = false, inReport = false): string {
  if (isLeafType(type)) return '';
  if (isAbstractType(type))
    return `{ ${possibleTypes(type).map((one) => `... on ${one.name} ${select(one, hops, lists)}`)} }`;
  const below = (field: Field) => {
    const target = getNamedType(field.type);
    if (isLeafType(target)) return '';
    if (target.name === 'Question') return select(target, 0);
    const isMany = isConnection(field) || isListType(getNullableType(field.type));
    if (isNode(type)) return hops > 0 && (lists || !isMany) ? select(target, hops - 1) : undefined;
    if (type.name.endsWith('Edge')) return '{ __typename }';
    if (type.name.endsWith('Connection')) return select(target, hops, lists, inReport);
    // Each kind of report has a root field, and reports within reports would pass the cost limit.
    if (inReport && isMany) return undefined;
    return select(target, isNode(target) ? 0 : hops, lists, type.name.endsWith('Report'));
  };
  const parts = Object.values(fieldsOf(type.name)).flatMap((field) => {
    const args = ARGUMENTS[`${type.name}.${field.name}`] ?? '';
    const page = isConnection(field) && !args ? '(first: 6)' : '';
    // The walk cannot guess arguments, so such a field stays unreached until ARGUMENTS has it.
    const selection = args || !field.args.some(isRequiredArgument) ? below(field) : undefined;
    return selection === undefined ? [] : `${field.name}${args}${page} ${selection}`;
  });
  return `{ __typename ${parts.join(' ')} }`;
}

/** Null, empty text, an empty list and an empty page would pass any check. */
export function hasValue(value): boolean {
  if (Array.isArray(value)) return value.some(hasValue);
  if (value?.__typename?.endsWith('Connection')) return hasValue(value.nodes);
  return value !== null && value !== undefined && value !== '';
}

/** Adds each `Type.field` for which a reply has a value. */
export function noteReached(value: unknown, reached: Set<string>) {
  if (!value || typeof value !== 'object') return;
  for (const [key, inner] of Object.entries(value)) {
    if (value.__typename && hasValue(inner)) reached.add(`${value.__typename}.${key}`);
    noteReached(inner, reached);
  }
}

/** Every `Type.field` that can be reached from these types. */
export function fieldsBelow(...roots: string[]) {
  const types = new Set(roots);
  const fields: string[] = [];
  for (const name of types) {
    for (const field of Object.values(fieldsOf(name))) {
      fields.push(`${name}.${field.name}`);
      for (const target of possibleTypes(getNamedType(field.type)))
        if (isObjectType(target)) types.add(target.name);
    }
  }
  return fields;
}
