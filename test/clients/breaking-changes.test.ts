import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';

const folder = mkdtempSync(join(tmpdir(), 'ambit-schemas-'));
afterAll(() => rmSync(folder, { recursive: true }));

test.each([
  ['type Query { name: String!  added(limit: Int): Int }', 0, /^$/],
  ['type Query { title: String }', 1, /Query.name was removed/],
])('the release check on %s ends with %i', (current, status, words) => {
  const files = ['type Query { name: String }', current].map((text, index) => {
    const file = join(folder, `${index}.graphql`);
    writeFileSync(file, text);
    return file;
  });
  const check = spawnSync(process.execPath, ['--import', 'tsx', 'scripts/check-breaking.ts', ...files], {
    encoding: 'utf8',
  });
  expect(check.stderr).toMatch(words);
  expect(check.status).toBe(status);
});
