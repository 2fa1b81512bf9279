import type { Logger } from 'pino';
import { loggable } from '../db/failures.ts';
import type { Context } from './context.ts';

const EVERY_MILLISECONDS = 60_000;

const chores = new Map<string, (context: Context) => Promise<unknown>>();

/** Work that every instance does each minute, as a guest, such as deleting what has expired. Several may do it at once. */
export function defineChore(name: string, work: (context: Context) => Promise<unknown>): void {
  chores.set(name, work);
}

export class Chores {
  #timer: NodeJS.Timeout | undefined;
  readonly #underWay = new Set<string>();

  constructor(
    private readonly openContext: () => Promise<Context>,
    private readonly log: Logger,
  ) {}

  /** They do not keep the process alive. */
  start(): void {
    this.#timer ??= setInterval(() => this.run(), EVERY_MILLISECONDS).unref();
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  /** One that fails is logged, and one still under way from an earlier round is skipped. */
  async run(): Promise<void> {
    for (const [name, work] of chores) {
      if (this.#underWay.has(name)) continue;
      this.#underWay.add(name);
      try {
        await work(await this.openContext());
      } catch (error) {
        this.log.warn({ chore: name, error: loggable(error) }, 'a chore failed');
      } finally {
        this.#underWay.delete(name);
      }
    }
  }
}
