import {
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputType,
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
} from 'graphql';
import type { Field } from './requests.ts';

/** A place for one value in a field's arguments. */
export interface Slot {
  /** Such as `input.answers.childId`. */
  readonly name: string;
  readonly type: GraphQLInputType;
  /** For an id: the types that it takes, unless it takes any. */
  readonly idTypes?: string[];
  /** A copy of the arguments with this value in its place. In a list of objects, it goes into the first. */
  fill(args: object, value: unknown): object;
}

type Input = GraphQLArgument | GraphQLInputField;

/** Every argument and input field. `idFor` supplies the ids that the objects around a slot require. */
export function slotsOf(field: Field, idFor: (types?: string[]) => string): Slot[] {
  function plain(input: Input) {
    const type = getNamedType(input.type);
    const required = (inner: Input) => isNonNullType(inner.type);
    let value: unknown =
      { ID: idFor(input.extensions.idTypes), Int: 1, Boolean: true }[type.name] ?? 'sample';
    if (isEnumType(type)) value = type.getValues().at(-1)!.name;
    if (isInputObjectType(type)) {
      const inputs = Object.values(type.getFields()).filter(required);
      value = Object.fromEntries(inputs.map((inner) => [inner.name, plain(inner)]));
    }
    return isListType(getNullableType(input.type)) ? [value] : value;
  }

  function within(inputs: readonly Input[]): Slot[] {
    return inputs.flatMap((input) => {
      const { name, type, extensions } = input;
      const own = {
        name,
        type,
        idTypes: extensions.idTypes,
        fill: (args, value) => ({ ...args, [name]: value }),
      };
      const named = getNamedType(type);
      if (!isInputObjectType(named)) return own;
      const inner = within(Object.values(named.getFields())).map((slot) => ({
        ...slot,
        name: `${name}.${slot.name}`,
        fill(args, value) {
          const around = args[name] ?? plain(input);
          return own.fill(
            args,
            Array.isArray(around) ? [slot.fill(around[0], value)] : slot.fill(around, value),
          );
        },
      }));
      return [own, ...inner];
    });
  }
  return within(field.args);
}

export const takesId = ({ type }: Slot) => getNamedType(type).name === 'ID';
