/** The dense and the sparse kernel on one core, beside what native code reaches there. */
import { Arena, addressOf } from '../../numerics/kernels/arena.js';
import { bindOperator, kernelsOf, multiplyRun } from '../../numerics/sparse/operator.js';
import { run } from '../../index.js';
import type { Matrix } from '../../nodes/assembly/layout.js';
import { traced } from '../fixtures/graphs.js';
import { TORUS } from '../fixtures/problems.js';
import { printTable, timed } from './measure.js';

function bestSeconds(work: () => void): number {
  const times = Array.from({ length: 12 }, () => {
    const started = performance.now();
    work();
    return (performance.now() - started) / 1000;
  });
  return Math.min(...times);
}

/** The update of a front with 256 pivots and a border of 1500. */
function denseRate(size: 4 | 8): number {
  const [pivots, border] = [256, 1500];
  const stride = size * pivots + 16;
  const arena = Arena.create(2 ** 25);
  const panel = arena[size === 4 ? 'float32' : 'float64'](((pivots + border) * stride) / size).fill(1e-3);
  const update = arena.allocate(size * border * border);
  return (
    (1e-9 * pivots * border * border) /
    bestSeconds(() =>
      arena.kernels.updateRows(size, update, addressOf(panel), addressOf(panel), stride, pivots, 0, border),
    )
  );
}

/** A product reads 12 bytes for each entry, and 20 for each row. */
async function sparseRate(degree: number, cells: number): Promise<number> {
  const { p, space, on } = traced({ ...TORUS, degree, cells, isFlat: true });
  p.output(
    'matrix',
    p.add('matrix', 'assemble.matrix', { on, trial: { u: space }, test: { v: space }, form: 'u*v*dx' })
      .matrix,
  );
  const { entries } = (await run(p, { cache: false })).outputs.matrix as Matrix;
  const operator = bindOperator(entries);
  const compiled = kernelsOf(operator);
  for (const { input } of operator.blocks) input.fill(1);
  const bytes = entries.blocks.reduce(
    (total, { values }) => total + 12 * values.length,
    20 * entries.rowCount,
  );
  return (
    (1e-9 * bytes) / bestSeconds(() => operator.runs.forEach((rows) => multiplyRun(operator, compiled, rows)))
  );
}

export async function kernels(): Promise<void> {
  timed('cc', ['-O3', '-march=native', '-o', 'generated/limits', 'test/bench/limits.c']);
  const rounds = [0, 1, 2].map(() => timed('generated/limits', []).stdout.split(' ').map(Number));
  const [narrow, wide, bandwidth] = [0, 1, 2].map((i) => Math.max(...rounds.map((round) => round[i])));
  const row = (name: string, rate: number, limit: number, unit: string): string[] => [
    name,
    `${rate.toFixed(1)} ${unit}`,
    `${limit.toFixed(1)} ${unit}`,
    `${Math.round((100 * rate) / limit)}%`,
  ];
  const double = denseRate(8);
  printTable(
    ['Kernel and limit', 'Ours', 'Limit', 'Share'],
    [
      row('Dense, double; 128-bit vectors', double, narrow, 'GFLOP/s'),
      row('Dense, single; 128-bit vectors', denseRate(4), 2 * narrow, 'GFLOP/s'),
      row('Dense, double; the widest fused vectors', double, wide, 'GFLOP/s'),
      row('Sparse, degree 1; reading memory', await sparseRate(1, 572), bandwidth, 'GB/s'),
      row('Sparse, degree 4; reading memory', await sparseRate(4, 48), bandwidth, 'GB/s'),
    ],
  );
}
