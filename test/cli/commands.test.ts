import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readSettings } from '../../src/server/settings.ts';
import { launch, runCommand, serveInProcess } from '../server/process.ts';
import { ADMIN, createDatabase } from '../support/ambit.ts';
import { Client } from '../support/client.ts';
import { scratchFolder } from '../support/folders.ts';

// Each command takes seconds to start, so they share a few tests.

function expectOneLine({ status, stdout, stderr }: Awaited<ReturnType<typeof runCommand>>, saying: RegExp) {
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toMatch(/^ambit: .+\n$/);
  expect(stderr).toMatch(saying);
}

test('an empty server says how to make an Admin, who is made and given tokens while it runs', async () => {
  const environment = { AMBIT_DATA_DIR: await scratchFolder() };
  const server = await serveInProcess(environment);
  try {
    const create = launch(
      ['admin', 'create', '--email', ADMIN.email, '--name', ADMIN.name, '--password-stdin'],
      environment,
    );
    create.child.stdin.end(`${ADMIN.password}\n`);
    expect(await create.ended).toMatchObject({ status: 0 });
    expect(server.printed.stdout).toContain('admin create');
    await new Client(server.url).ok(
      'mutation ($input: SignInInput!) { signIn(input: $input) { accessToken } }',
      {
        input: { email: ADMIN.email, password: ADMIN.password },
      },
    );

    const [issued, refused] = await Promise.all([
      runCommand(['token', ADMIN.email, ADMIN.email.toUpperCase()], environment),
      runCommand(['token', ADMIN.email, 'nobody@example.org'], environment),
    ]);
    expectOneLine(refused, /nobody@example.org/);
    const tokens = issued.stdout.trimEnd().split('\n');
    expect(tokens).toHaveLength(2);
    for (const token of tokens) {
      const query =
        '{ users { totalCount } auditEntries(filter: { action: "token.issued" }) { totalCount } }';
      expect(await new Client(server.url, token).ok(query)).toEqual({
        users: { totalCount: 1 },
        auditEntries: { totalCount: 2 },
      });
    }
  } finally {
    expect((await server.stop()).status).toBe(0);
  }
  expect(existsSync(join(environment.AMBIT_DATA_DIR, 'postgres', 'postmaster.pid'))).toBe(false);
});

test('a bad setting, a taken port and an unreachable database each give one line', async () => {
  const taken = createServer((socket) => socket.resetAndDestroy());
  await new Promise<void>((resolve) => taken.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void taken.close());
  const { port } = taken.address() as { port: number };
  const common = { AMBIT_DATA_DIR: await scratchFolder(), DATABASE_URL: await createDatabase() };
  const [setting, listening, database] = await Promise.all([
    runCommand(['serve'], { ...common, PORT: 'eighty' }),
    runCommand(['serve'], { ...common, PORT: `${port}`, AMBIT_LOG_LEVEL: 'silent' }),
    runCommand(['serve'], { ...common, DATABASE_URL: `postgres://ambit:a-secret@127.0.0.1:${port}/ambit` }),
  ]);
  expectOneLine(setting, /PORT must be/);
  expectOneLine(listening, /is taken/);
  expectOneLine(database, /DATABASE_URL/);
  expect(database.stderr).not.toContain('a-secret');
});

test.each([
  ['PORT', '65536'],
  ['HOST', 'http://localhost'],
  ['DATABASE_URL', 'mysql://root:a-secret@localhost'],
  ['AMBIT_REQUESTS_PER_MINUTE', '-1'],
  ['AMBIT_CORS_ORIGINS', '*'],
])('%s=%s is refused by name, without its value', (name, value) => {
  expect(() => readSettings({ [name]: value })).toThrow(`${name} must be`);
  expect(() => readSettings({ [name]: value })).not.toThrow(value);
});
