import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { CreateUser, uniqueEmail } from '../support/accounts.ts';
import { ADMIN, startAmbit } from '../support/ambit.ts';

test('the example is generated, passes the type checker, and lists every page of accounts', async () => {
  const ambit = await startAmbit();
  onTestFinished(() => ambit.close());
  const names = Array.from({ length: 25 }, (_, index) => `Sample Coach ${index + 10}`);
  for (const name of names)
    await ambit.admin.ok(CreateUser, { input: { name, email: uniqueEmail(), roles: ['COACH'] } });
  const run = (PASSWORD: string, file: string, ...args: string[]) =>
    promisify(execFile)(file, args, {
      env: { ...process.env, ENDPOINT: `${ambit.url}/graphql`, EMAIL: ADMIN.email, PASSWORD },
    });

  const { stdout } = await run(ADMIN.password, 'npm', 'run', '-s', 'example');
  expect(stdout.trim().split('\n')).toEqual([
    'Sample Admin: ADMIN',
    ...names.map((name) => `${name}: COACH`),
  ]);
  await expect(
    run('wrong', process.execPath, '--import', 'tsx', 'examples/list-accounts.ts'),
  ).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^UNAUTHENTICATED: /),
  });
});
