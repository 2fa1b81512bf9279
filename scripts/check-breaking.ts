// Fails if the schema would break a client that was written against the last release's.
import { readFileSync } from 'node:fs';
import { buildSchema, findBreakingChanges } from 'graphql';

const [released = 'schema/released.graphql', current = 'schema/schema.graphql'] = process.argv.slice(2);
const read = (file: string) => buildSchema(readFileSync(file, 'utf8'));
const changes = findBreakingChanges(read(released), read(current));

if (changes.length > 0) {
  console.error(`${current} breaks clients of ${released}. Keep the old form, and deprecate it:`);
  for (const { description } of changes) console.error(`  ${description}`);
  process.exitCode = 1;
}
