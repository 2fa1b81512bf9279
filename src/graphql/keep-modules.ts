import { MapperKind, mapSchema, pruneSchema } from '@graphql-tools/utils';
import {
  defaultFieldResolver,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isAbstractType,
  isEnumType,
  isInputObjectType,
  isInterfaceType,
  isListType,
  isNonNullType,
  isObjectType,
} from 'graphql';
import { z } from 'zod';
import { capabilityInfo, isCapability } from '../access/matrix.ts';
import { MODULES, type Module } from '../access/role.ts';

/** What `onlyWith` and the access plugin leave on the parts of the schema. */
const marks = z.object({
  module: z.enum(MODULES).optional(),
  access: z.object({ capabilities: z.array(z.string()) }).optional(),
  idTypes: z.array(z.string()).optional(),
});

interface Input {
  readonly type: GraphQLInputType;
  readonly extensions?: unknown;
}

/** Works out which parts of the whole schema belong only to modules that are off. */
class Absence {
  readonly types = new Set<string>();

  constructor(
    private readonly schema: GraphQLSchema,
    private readonly modules: ReadonlySet<Module>,
  ) {
    // A type goes when all of its fields have gone, which can empty another.
    for (let known = -1; known !== this.types.size; ) {
      known = this.types.size;
      for (const type of Object.values(schema.getTypeMap()))
        if (this.#ofType(type)) this.types.add(type.name);
    }
  }

  byMarks({ extensions }: { readonly extensions?: unknown }): boolean {
    const { module, access, idTypes } = marks.parse(extensions ?? {});
    return (
      (module !== undefined && !this.modules.has(module)) ||
      allOfSome(
        access?.capabilities,
        (name) => isCapability(name) && !this.modules.has(capabilityInfo(name).module),
      ) ||
      allOfSome(idTypes, (name) => this.types.has(name))
    );
  }

  ofInput(input: Input): boolean {
    return this.byMarks(input) || this.types.has(getNamedType(input.type).name);
  }

  ofField(field: GraphQLField<unknown, unknown>): boolean {
    return (
      this.byMarks(field) || this.types.has(getNamedType(field.type).name) || this.#lacksRequired(field.args)
    );
  }

  #lacksRequired(inputs: readonly Input[]): boolean {
    return inputs.some((input) => isNonNullType(input.type) && this.ofInput(input));
  }

  #ofType(type: GraphQLNamedType): boolean {
    if (this.byMarks(type)) return true;
    if (isEnumType(type)) return type.getValues().every((value) => this.byMarks(value));
    if (isAbstractType(type))
      return this.schema.getPossibleTypes(type).every(({ name }) => this.types.has(name));
    if (isObjectType(type)) return Object.values(type.getFields()).every((field) => this.ofField(field));
    if (!isInputObjectType(type)) return false;
    const fields = Object.values(type.getFields());
    return this.#lacksRequired(fields) || fields.every((field) => this.ofInput(field));
  }
}

function allOfSome(names: string[] | undefined, test: (name: string) => boolean): boolean {
  return names !== undefined && names.length > 0 && names.every(test);
}

/** A copy of the schema without the types, fields, arguments and enum values of the modules that are off. */
export function keepModules(schema: GraphQLSchema, modules: ReadonlySet<Module>): GraphQLSchema {
  const absent = new Absence(schema, modules);
  const kept = mapSchema(schema, {
    [MapperKind.TYPE]: (type) => (absent.types.has(type.name) ? null : undefined),
    [MapperKind.ENUM_VALUE]: (value) => (absent.byMarks(value) ? null : undefined),
    [MapperKind.INPUT_OBJECT_FIELD]: (field) => (absent.ofInput(field) ? null : undefined),
    [MapperKind.COMPOSITE_FIELD]: (config, name, typeName) => {
      const parent = schema.getType(typeName);
      const field = isObjectType(parent) || isInterfaceType(parent) ? parent.getFields()[name] : undefined;
      if (!field) return undefined;
      if (absent.ofField(field)) return null;
      const gone = field.args.filter((argument) => absent.ofInput(argument)).map((argument) => argument.name);
      const args = Object.fromEntries(
        Object.entries(config.args ?? {}).filter(([key]) => !gone.includes(key)),
      );
      return { ...config, args, resolve: hidingAbsentValues(field, absent) };
    },
  });
  return pruneSchema(kept);
}

/** The data of a module stays when it is off, so a row can hold a value, such as a role, that the enum has lost. */
function hidingAbsentValues(
  { type, resolve }: GraphQLField<unknown, unknown>,
  absent: Absence,
): GraphQLFieldResolver<unknown, unknown> | undefined {
  const named = getNamedType(type);
  const lost = isEnumType(named) ? named.getValues().filter((value) => absent.byMarks(value)) : [];
  if (lost.length === 0) return resolve;
  const isKept = (found: unknown): boolean => !lost.some(({ value }) => value === found);
  return async (...call) => {
    const result = await (resolve ?? defaultFieldResolver)(...call);
    if (isListType(getNullableType(type)) && Array.isArray(result)) return result.filter(isKept);
    return isKept(result) ? result : null;
  };
}
