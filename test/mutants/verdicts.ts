import { appendFileSync, existsSync, readFileSync } from 'node:fs';

export interface Verdict {
  readonly name: string;
  /** The test that failed under the mutant, and passes without it. */
  readonly killedBy?: string;
  /** Its file, if it has yet to be run without the mutant. */
  readonly file?: string;
}

const file = () => process.env.AMBIT_MUTANT_VERDICTS!;

export function record(verdict: Verdict) {
  appendFileSync(file(), `${JSON.stringify(verdict)}\n`);
  process.stdout.write(
    `${verdict.name}\n  ${verdict.killedBy ? `killed by ${verdict.killedBy}` : 'alive'}\n`,
  );
}

/** The latest verdict on each mutant. */
export function verdicts(): Verdict[] {
  const lines = existsSync(file()) ? readFileSync(file(), 'utf8').trim().split('\n') : [];
  return [
    ...new Map(lines.map((line) => JSON.parse(line)).map((verdict) => [verdict.name, verdict])).values(),
  ];
}
