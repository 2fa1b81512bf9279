// The second pass: whole test files, for what the first left alive. A file is loaded anew for each mutant.
import { aroundAll, beforeEach, describe } from 'vitest';
import { EQUIVALENT } from './equivalent.ts';
import { likelyFiles } from './likely-files.ts';
import { apply, MUTANTS } from './mutants.ts';
import { record, verdicts } from './verdicts.ts';

const alive = verdicts().flatMap(({ name, killedBy }) => (killedBy || EQUIVALENT[name] ? [] : name));

let loads = 0;
const load = (file: string) => import(/* @vite-ignore */ `../${file}.test.ts?load=${++loads}`);

const tasksIn = (task) => [task, ...(task.tasks ?? []).flatMap(tasksIn)];
const hasFailed = (task) => task.result?.state === 'fail';

for (const mutant of MUTANTS.filter(({ name }) => alive.includes(name))) {
  for (const file of likelyFiles(mutant.name)) {
    describe(mutant.name, () => {
      // biome-ignore lint/correctness/noEmptyPattern: Vitest reads fixtures from this pattern
      aroundAll(async (run, {}, suite) => {
        const undo = apply(mutant);
        await run().finally(undo);
        const failed = tasksIn(suite).findLast(hasFailed);
        if (!failed) return;
        record({ name: mutant.name, killedBy: `${file}: ${failed.name}`, file: `test/${file}.test.ts` });
        for (const later of suite.file.tasks.filter((task) => task.name === mutant.name && !task.result))
          for (const task of tasksIn(later)) task.mode = 'skip';
      }, 600_000);
      beforeEach(({ task, skip }) => {
        const own = task.file.tasks.filter(({ name }) => name === mutant.name);
        skip(own.flatMap(tasksIn).some(hasFailed));
      });
      describe('set-up', () => load(file));
    });
  }
}
