/** The engine's own cost, from a loop whose nodes do next to nothing. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { printTable, runOurs } from './measure.js';

const NODES = 20;

function counter(passes: number): object {
  const step = (i: number): [string, object] => [
    `n${i}`,
    { type: 'calculate', with: { a: i === 0 ? '@state.count' : `@n${i - 1}` }, value: 'a + 1' },
  ];
  const nodes = Object.fromEntries(Array.from({ length: NODES - 1 }, (_, i) => step(i)));
  const stop = { type: 'calculate', with: { pass: '@state.pass' }, value: `pass + 1 >= ${passes}` };
  const last = `@n${NODES - 2}`;
  const loop = {
    type: 'loop',
    state: { count: 0 },
    nodes: { ...nodes, stop },
    next: { count: last },
    until: '@stop.holds',
    history: { count: last },
    maxPasses: passes,
  };
  return { nodes: { loop }, outputs: { passes: '@loop.passes' } };
}

export function engine(): void {
  const folder = mkdtempSync(join(tmpdir(), 'tracefem-bench-'));
  const rows = [2000, 20_000].map((passes) => {
    const file = join(folder, 'counter.json');
    writeFileSync(file, JSON.stringify(counter(passes)));
    const { seconds, megabytes } = runOurs(file, {}, '--cache', join(folder, `cache-${passes}`));
    return [
      passes.toLocaleString('en'),
      `${((1e3 * seconds) / (passes * NODES)).toFixed(3)} ms`,
      `${megabytes.toFixed(0)} MB`,
    ];
  });
  rmSync(folder, { recursive: true });
  printTable([`Passes of ${NODES} nodes`, 'Time for each node', 'Memory'], rows);
}
