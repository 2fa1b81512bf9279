// Writes schema/schema.graphql. With --check it writes nothing, and fails if the file is stale.
import { readFileSync, writeFileSync } from 'node:fs';
import { printSchemaWithDirectives } from '@graphql-tools/utils';
import { lexicographicSortSchema } from 'graphql';
import { buildSchema } from '../src/server/schema.ts';

const FILE = 'schema/schema.graphql';
const printed = `${printSchemaWithDirectives(lexicographicSortSchema(buildSchema()))}\n`;

if (!process.argv.includes('--check')) {
  writeFileSync(FILE, printed);
} else if (readFileSync(FILE, 'utf8') !== printed) {
  console.error(`${FILE} is stale. Run: npm run schema`);
  process.exitCode = 1;
}
