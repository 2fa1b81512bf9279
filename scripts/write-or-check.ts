import { readFileSync, writeFileSync } from 'node:fs';

/** Writes a generated file. With --check it writes nothing, and fails if the file is stale. */
export function writeOrCheck(file: string, text: string, command: string): void {
  if (!process.argv.includes('--check')) {
    writeFileSync(file, text);
  } else if (readFileSync(file, 'utf8') !== text) {
    console.error(`${file} is stale. Run: ${command}`);
    process.exitCode = 1;
  }
}
