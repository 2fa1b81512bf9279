// Installs the dependencies if they are missing or the lock file has changed.
// It writes to standard error only, so that a command's own output can be piped.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const packagesIn = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {});
const installed = packagesIn('node_modules/.package-lock.json');
const isCurrent = Object.entries(packagesIn('package-lock.json')).every(
  ([path, { version, optional, devOptional }]) =>
    !path || optional || devOptional || installed[path]?.version === version,
);

if (!isCurrent) {
  console.error('Installing dependencies...');
  const npm = spawnSync('npm', ['ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error'], {
    stdio: ['ignore', process.stderr, process.stderr],
  });
  process.exitCode = npm.status ?? 1;
}
