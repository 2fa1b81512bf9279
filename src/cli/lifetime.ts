import { openRuntime, type Runtime } from '../server/runtime.ts';
import { readSettings } from '../server/settings.ts';

/** Runs a command against the database, whether or not a server is using it. */
export async function withRuntime<Result>(work: (runtime: Runtime) => Promise<Result>): Promise<Result> {
  const runtime = await openRuntime(readSettings(process.env));
  try {
    return await work(runtime);
  } finally {
    await runtime.close();
  }
}

/** Call it before starting anything, so that a signal during the start still leads to a clean stop. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    // The listeners stay: npm passes on a Ctrl-C that the terminal has already sent.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
}
