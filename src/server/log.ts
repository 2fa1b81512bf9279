import { destination, type Logger, pino } from 'pino';

const GATHER_MILLISECONDS = 20;

/** JSON lines on standard output. They are gathered for a moment, since a write for each costs as much as a query. */
export function openLog(level: string): Logger {
  const output = destination({ sync: true });
  let lines = '';
  function flush(): void {
    process.off('exit', flush);
    output.write(lines);
    lines = '';
  }
  const write = (line: string): void => {
    if (lines === '') {
      setTimeout(flush, GATHER_MILLISECONDS).unref();
      process.on('exit', flush);
    }
    lines += line;
  };
  return pino({ level }, { write });
}
