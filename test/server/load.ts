import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import type { Client } from '../support/client.ts';
import { CreateDistrict } from '../support/programs.ts';
import { PATIENCE } from './process.ts';

/** Keeps several writes under way until it is stopped, and remembers how each ended. */
export function startWriting(...clients: Client[]) {
  const acknowledged: string[] = [];
  const failures = new Set<unknown>();
  let running = true;
  const writers = Array.from({ length: 6 }, async (_, index) => {
    while (running) {
      const name = `Sample ${randomUUID()}`;
      const reply = await clients[index % clients.length]
        .send(CreateDistrict, { input: { name } })
        .catch(() => undefined);
      if (reply?.data?.createDistrict) acknowledged.push(name);
      else {
        failures.add(reply ? reply.errors?.[0].extensions.code : 'NO_REPLY');
        await sleep(20);
      }
    }
  });
  return {
    acknowledged,
    failures,
    /** Waits for some more writes to succeed. */
    progress() {
      const goal = acknowledged.length + 20;
      return expect.poll(() => acknowledged.length, PATIENCE).toBeGreaterThan(goal);
    },
    async stop() {
      running = false;
      await Promise.all(writers);
    },
  };
}

/** Every acknowledged district is there, and districts and their audit entries match one to one. */
export async function expectWhole(sql, acknowledged: string[]) {
  const stored = await sql`select name from districts order by name collate "C"`;
  const audited = await sql`
    select after->>'name' as name from audit_entries where action = 'district.created' order by after->>'name' collate "C"`;
  const names = new Set(stored.map(({ name }) => name));
  expect(acknowledged.filter((name) => !names.has(name))).toEqual([]);
  expect([...audited]).toEqual([...stored]);
}

export const readiness = async (url: string) => (await fetch(`${url}/readyz`)).status;
