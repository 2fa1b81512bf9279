import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, vi } from 'vitest';

const MAIN = fileURLToPath(new URL('../../src/cli/main.ts', import.meta.url));
export const PATIENCE = { timeout: 90_000 };

export function launch(args: string[], environment: Record<string, string>) {
  const child = spawn(process.execPath, ['--import=tsx', MAIN, ...args], {
    env: { PATH: process.env.PATH, PORT: '0', AMBIT_REQUESTS_PER_MINUTE: '0', ...environment },
  });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (chunk) => {
      printed[name] += chunk;
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...printed }));
  return { child, printed, ended };
}

/** Runs `ambit` to its end, in a process of its own. */
export const runCommand = (args: string[], environment: Record<string, string>) =>
  launch(args, environment).ended;

/** Runs `ambit serve` in a process of its own, and waits until it listens. */
export async function serveInProcess(environment: Record<string, string>) {
  const { child, printed, ended } = launch(['serve'], environment);
  const url = () => /"url":"(.+?)\/graphql"/.exec(printed.stdout)?.[1];
  await vi.waitUntil(() => url() ?? child.exitCode !== null, PATIENCE);
  expect(url(), printed.stderr).toBeDefined();
  return {
    url: url()!,
    printed,
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}
