import { expect, onTestFinished, test, vi } from 'vitest';
import { defineChore } from '../../src/graphql/chores.ts';
import { startInstance } from '../support/ambit.ts';

test('a chore that fails or is still under way holds up no other', async () => {
  const ambit = await startInstance();
  onTestFinished(() => ambit.close());
  let finish = () => {};
  const slow = vi.fn(
    () =>
      new Promise<void>((resolve) => {
        finish = resolve;
      }),
  );
  const last = vi.fn(async () => {});
  defineChore('fail', () => Promise.reject(new Error('Sample')));
  defineChore('be slow', slow);
  defineChore('come last', last);

  const first = ambit.runtime.chores.run();
  await vi.waitUntil(() => slow.mock.calls.length, { timeout: 60_000 });
  await ambit.runtime.chores.run();
  expect([slow.mock.calls.length, last.mock.calls.length]).toEqual([1, 1]);
  finish();
  await first;
  expect(
    ambit.logs.filter((line) => line.includes('a chore failed')).map((line) => JSON.parse(line).chore),
  ).toEqual(['fail', 'fail']);
});
