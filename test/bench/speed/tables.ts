import type { Server } from './servers.ts';

const whole = (value: number) => Math.round(value).toLocaleString('en');
const cpu = ({ node, postgres }) => node + postgres;
const split = ({ node, postgres }) => `${node.toFixed(2)} + ${postgres.toFixed(2)}`;

function printTable(results, other: string, columns: Record<string, (ambit, other) => string>) {
  const rows = results
    .filter((result) => result[other])
    .map((result) => [
      result.name,
      ...Object.values(columns).map((cell) => cell(result.ambit, result[other])),
    ]);
  if (rows.length === 0) return;
  const head = ['Workload', ...Object.keys(columns)];
  const widths = head.map((title, n) => Math.max(title.length, ...rows.map((row) => row[n].length)));
  const lines = [head, widths.map((width) => '-'.repeat(width)), ...rows];
  console.log(
    `\n${lines.map((line) => `| ${line.map((cell, n) => cell.padEnd(widths[n])).join(' | ')} |`).join('\n')}`,
  );
}

/** In Markdown, as docs/performance.md has them. CPU is milliseconds a request, in Node + in PostgreSQL. */
export function printTables(results, servers: Record<string, Server | undefined>) {
  const own = { 'Ambit, req/s': (ambit) => whole(ambit.rate) };
  if (results.some(({ peer }) => peer)) {
    printTable(results, 'peer', {
      ...own,
      'Peer, req/s': (_, peer) => whole(peer.rate),
      Ratio: (ambit, peer) => (ambit.rate / peer.rate).toFixed(2),
      'Ambit p99, ms': (ambit) => ambit.p99.toFixed(1),
      'Peer p99, ms': (_, peer) => peer.p99.toFixed(1),
      'Ambit CPU, ms': split,
      'Peer CPU, ms': (_, peer) => split(peer),
      'CPU ratio': (ambit, peer) => (cpu(peer) / cpu(ambit)).toFixed(2),
    });
  } else printTable(results, 'ambit', { ...own, 'Ambit CPU, ms': split });
  printTable(results, 'tenfold', {
    ...own,
    'At ten times the data': (_, larger) => whole(larger.rate),
    'Times slower': (ambit, larger) => (ambit.rate / larger.rate).toFixed(2),
    'CPU there, ms': (_, larger) => split(larger),
  });
  printTable(results, 'unchecked', {
    ...own,
    'With no checks': (_, unchecked) => whole(unchecked.rate),
    'CPU of the checks, ms': (ambit, unchecked) => (cpu(ambit) - cpu(unchecked)).toFixed(2),
    'Share of the CPU': (ambit, unchecked) => `${whole(100 * (1 - cpu(unchecked) / cpu(ambit)))}%`,
  });
  const peaks = Object.entries(servers).flatMap(([name, server]) =>
    server ? [`${name} ${whole(server.peakMegabytes())} MB`] : [],
  );
  console.log(`\nPeak resident memory: ${peaks.join(', ')}.`);
}
