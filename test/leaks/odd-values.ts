import fc from 'fast-check';
import { type GraphQLInputType, getNullableType, isEnumType, isInputObjectType, isListType } from 'graphql';
import { picture } from './world/contacts.ts';
import { missingId } from './world/ledger.ts';

const UUID = '00000000-0000-0000-0000-000000000000';
const encoded = (value: unknown) => Buffer.from(JSON.stringify(value)).toString('base64url');
const nested = (depth: number): unknown => (depth === 0 ? 1 : [nested(depth - 1)]);

// biome-ignore format: lists
const ODD = {
  String: [
    '', ' ', '\n', '\0', 'a\0b', '\ud800', '\u202e', '\u200b', '\u0301', '👩‍🏫'.repeat(40), 'İßǅﷺ', 'ﷺ'.repeat(200), '%', '_', '\\', "'", '"', '$1', '{', '{a,b}', '(', '[',
    'NULL', '__proto__', 'constructor', '=1+1', '<b>', '0', '-1', 'x'.repeat(200), 'x'.repeat(3000), 'x'.repeat(200_000),
    '24:00', '00:00', '23:59', '9:5', 'UTC', 'utc', 'EST', 'Factory', 'Etc/GMT+12', 'US/Pacific-New', 'Pacific/Kiritimati', 'SystemV/AST4', 'ACT', '+05:00', 'XXX', 'jpy', 'utf-16', 'base64',
    'a@b', 'İ@example.org', 'a@ü.example', 'https://', 'https://app.example.org/%', 'https://[', 'a.b.c', 'e30.e30.e30',
  ],
  ID: ['', '1', 1, UUID, '\0', '=', btoa('User:1'), btoa(`Nothing:${UUID}`), btoa(`constructor:${UUID}`), btoa(`Query:${UUID}`), btoa(`Node:${UUID}`), btoa(`Viewer:${UUID}`), 'A'.repeat(5000)],
  Int: [0, -1, 1, 2, 52, 100, 101, 1440, 32_768, 2 ** 31 - 1, -(2 ** 31), 2 ** 31, 0.5],
  Float: [0, -1, 0.1, 100, 100.000001, 1e-7, 5e-324, 1e-300, 2 ** 53, 1e308, -1e308],
  Boolean: [true, false],
  Date: ['2026-02-30', '2024-02-29', '0000-01-01', '0001-01-01', '1000-01-01', '1582-10-10', '1970-01-01', '9998-12-31', '9999-12-31', '10000-01-01', 'infinity', '2026-1-1'],
  DateTime: [
    '2026-02-30T00:00:00Z', '0000-01-01T00:00:00Z', '1000-01-01T00:00:00+23:59', '1969-12-31T23:59:59.999Z', '9998-12-31T23:59:59-23:59', '9998-12-31T23:00:00Z', '2040-01-01T24:00:00Z',
    '2040-06-30T23:59:60Z', '2040-01-01T08:00:00.123456789Z', '2040-03-11T02:30:00-05:00', '2040-01-01T08:00Z', '2040-01-01T08:00:00', 'now',
  ],
  JSON: ['', '\0', '\ud800', 0, 1e308, true, [], [null], {}, { '\0': 1 }, JSON.parse('{"__proto__":1}'), { toString: 1 }, nested(25), nested(50), 'x'.repeat(20_000)],
  File: [
    new File([], 'empty'), new File(['\0\0\0'], 'zeros.csv'), new File(['"'], ''), new File(['PK\x03\x04'], 'cut.xlsx'), picture(),
    new File([new Uint8Array([0xff, 0xfe, 0x00, 0xd8])], 'half.csv'), new File(['name,center\na\0,b'], `${'ü'.repeat(3000)}.csv`), new File(['name,center\na,b'], 'a\0b.csv'), { arrayBuffer: 1 },
  ],
};

const WRONG_TYPES = [null, 'text', 1.5, true, [], [null], {}, [[]]];

/** A real cursor with each of its parts made odd, and some that were never one. */
export function oddCursors(real?: string) {
  const parts = real ? JSON.parse(Buffer.from(real, 'base64url').toString()) : [];
  const odd = [
    '',
    'x',
    '\0',
    '\ud800',
    null,
    1,
    '1e999',
    '99999999999',
    '1.5',
    'NaN',
    '2026-02-30',
    '0000-01-01 00:00:00+00',
    UUID,
  ];
  return [
    ...['', '!', encoded(null), encoded({}), encoded([]), ...(real ? [real] : [])],
    ...parts.flatMap((_, index) => odd.map((value) => encoded(parts.with(index, value)))),
  ];
}

/** Values at and past the edges of a type. `ids` are real ones that could stand in the place. */
export function oddValuesOf(wrapped: GraphQLInputType, ids: string[]): unknown[] {
  const type = getNullableType(wrapped);
  if (isListType(type)) {
    const items = oddValuesOf(type.ofType, ids);
    const many = Array(1500).fill(items.at(-1));
    return [
      null,
      [],
      [null],
      many,
      ids,
      ...items.map((item) => [item]),
      ...items.slice(-3).map((item) => [item, item]),
    ];
  }
  if (isInputObjectType(type))
    return [
      null,
      [],
      'text',
      { unknown: 1 },
      Object.fromEntries(Object.keys(type.getFields()).map((name) => [name, null])),
      {},
    ];
  if (isEnumType(type)) return [null, 'constructor', ...type.getValues().map(({ name }) => name)];
  if (!ODD[type.name]) throw new Error(`Add odd values for the scalar ${type.name}.`);
  const real = type.name === 'ID' ? [missingId(atob(ids[0]).split(':')[0]), ...ids] : [];
  return [null, ...ODD[type.name], ...real];
}

/** Mostly the listed values; sometimes one of another type, or a random one. */
export const oddValue = (listed: unknown[]) =>
  fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom(...listed) },
    fc.constantFrom(...WRONG_TYPES),
    fc.oneof(fc.string({ unit: 'binary' }), fc.integer(), fc.jsonValue({ maxDepth: 2 })),
  );
