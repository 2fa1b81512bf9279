import { expect } from 'vitest';
import { leaksOf, readsAuditLog, type Step } from './walk.ts';
import type { MarkedWorld } from './world/index.ts';

/** What a reply leaks, and its errors other than refusals. An error that takes its whole row away could hide a leak. */
export function faultsOf(world: MarkedWorld, who: string, step: Step, reply) {
  const isRefusal = ({ path = [], extensions }) =>
    ['FORBIDDEN', 'UNAUTHENTICATED'].includes(extensions.code) && (path.length <= 1 || reply.data?.[path[0]]);
  const errors = (reply.errors ?? []).filter((error) => !isRefusal(error));
  return [
    ...leaksOf(world, who, step, reply),
    ...errors.map(({ message }) => `${step.name} on ${step.type} tells ${who}: ${message}`),
  ];
}

/** The replies of a whole walk show all that the ledger gives the viewer, and nothing else. */
export function expectExactSight(world: MarkedWorld, who: string, steps: Step[], replies) {
  expect(steps.flatMap((step, index) => faultsOf(world, who, step, replies[index]))).toEqual([]);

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
