// Compiles src/ into dist/. npm runs this when it packs Ambit, and when it installs it from a git URL.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';

// npm also runs it after installing a clone's own dependencies. A clone runs from its source.
const { INIT_CWD, npm_command: command } = process.env;
if (INIT_CWD === process.cwd() && ['ci', 'install'].includes(command)) process.exit();

const run = (script, ...args) =>
  execFileSync(process.execPath, [script, ...args], { stdio: ['ignore', 2, 2] });
run('scripts/install.mjs');
rmSync('dist', { recursive: true, force: true });
run('node_modules/typescript/bin/tsc', '--project', 'tsconfig.build.json');
