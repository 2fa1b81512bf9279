import { expect } from 'vitest';
import { leaksOf, readsAuditLog, type Step } from './walk.ts';
import type { MarkedWorld } from './world/index.ts';

/** The replies of a whole walk show all that the ledger gives the viewer, and nothing else. */
export function expectExactSight(world: MarkedWorld, who: string, steps: Step[], replies) {
  expect(steps.flatMap((step, index) => leaksOf(world, who, step, replies[index]))).toEqual([]);
  const faults = steps.flatMap(({ name, type }, index) =>
    (replies[index].errors ?? [])
      .filter(({ extensions }) => !['FORBIDDEN', 'UNAUTHENTICATED'].includes(extensions.code))
      .map(({ message }) => `${name} on ${type}: ${message}`),
  );
  expect(faults).toEqual([]);

  const { entries } = world.ledger;
  const shown = world.ledger.tracesIn(
    JSON.stringify(replies.filter((_, index) => !readsAuditLog(steps[index]))),
  );
  const withheld = [...entries].filter(([trace, { seenBy }]) => seenBy.includes(who) && !shown.has(trace));
  expect(
    withheld.map(([, { label }]) => label),
    `withheld from ${who}`,
  ).toEqual([]);
  expect(
    [...shown].filter((trace) => !entries.has(trace)),
    'missing from the ledger',
  ).toEqual([]);
}
