/** A tall dense matrix V. It is stored in slabs of rows, which are the chunks of its products with bundles. */
import { Arena, addressOf } from '../kernels/arena.js';
import type { Kernels } from '../kernels/kernels.js';
import { BUNDLE } from '../kernels/layout.js';
import { sharedFloat64 } from '../parallel/shared.js';
import { defineTask } from '../parallel/task.js';
import { inParallel, type Team } from '../parallel/team.js';
import { addMultiple } from '../vector.js';

/** A slab's part of a bundle stays in the L1 cache. The slack keeps its columns in different cache sets. */
const [ROWS, STRIDE] = [256, 264];
const ARENA_BYTES = 2 ** 30;

interface Storage {
  readonly rows: number;
  readonly capacity: number;
  readonly slabsPerArena: number;
  readonly arenas: readonly {
    readonly memory: WebAssembly.Memory;
    /** Each slab has its columns, then its part of a bundle, and then a row of a bundle for each column. */
    readonly values: Float64Array;
  }[];
}

interface Slab {
  readonly memory: WebAssembly.Memory;
  /** Of rows. */
  readonly count: number;
  readonly columns: Float64Array;
  readonly part: Float64Array;
  readonly weights: Float64Array;
}

const slabLength = (capacity: number): number => (STRIDE + BUNDLE) * capacity + BUNDLE * ROWS;

function slabOf({ rows, capacity, slabsPerArena, arenas }: Storage, slab: number): Slab {
  const { memory, values } = arenas[Math.floor(slab / slabsPerArena)];
  const start = (slab % slabsPerArena) * slabLength(capacity);
  const [middle, count] = [start + STRIDE * capacity, Math.min(ROWS, rows - ROWS * slab)];
  return {
    memory,
    count,
    columns: values.subarray(start, middle),
    part: values.subarray(middle, middle + BUNDLE * count),
    weights: values.subarray(middle + BUNDLE * ROWS, start + slabLength(capacity)),
  };
}

/** Copies the first `width` vectors of `count` rows of a bundle to a slab's columns, from `first` on. */
function storeColumns(
  columns: Float64Array,
  first: number,
  width: number,
  part: Float64Array,
  count: number,
): void {
  for (let j = 0; j < width; j++)
    for (let i = 0, at = STRIDE * (first + j); i < count; i++) columns[at + i] = part[BUNDLE * i + j];
}

interface Work {
  readonly storage: Storage;
  /** The columns that take part. */
  readonly from: number;
  readonly to: number;
  readonly bundle: Float64Array;
  /** Bundles with a row for each of those columns. */
  readonly factors: Float64Array;
}

const basisTask = defineTask('basis', ({ storage, from, to, bundle, factors }: Work, scratch) => {
  const depth = to - from;
  const partOf = (slab: number): Float64Array =>
    bundle.subarray(BUNDLE * ROWS * slab, BUNDLE * ROWS * (slab + 1));
  const [old, rotation, rotated] = [STRIDE * depth, factors.length, BUNDLE * ROWS].map((length) =>
    scratch.float64(length),
  );
  rotation.set(factors);
  /** Gives a slab its part of the bundle. `start` is the address of its first column that takes part. */
  const load = (index: number): Slab & { kernels: Kernels; start: number } => {
    const slab = slabOf(storage, index);
    slab.part.set(partOf(index));
    return {
      ...slab,
      kernels: Arena.kernelsOn(slab.memory),
      start: addressOf(slab.columns) + 8 * STRIDE * from,
    };
  };
  return {
    store(slab: number): void {
      const { columns, count } = slabOf(storage, slab);
      storeColumns(columns, from, depth, partOf(slab), count);
    },
    project(slab: number): void {
      const { kernels, start, part, weights, count } = load(slab);
      weights.fill(0, 0, BUNDLE * depth);
      kernels.addToBundle(addressOf(weights), depth, start, 8 * STRIDE, 8, addressOf(part), count, 1);
    },
    combine(slab: number, [factor]: Float64Array): void {
      const { kernels, start, part, weights, count } = load(slab);
      weights.set(factors);
      kernels.addToBundle(addressOf(part), count, start, 8, 8 * STRIDE, addressOf(weights), depth, factor);
      partOf(slab).set(part);
    },
    rotate(slab: number, [kept]: Float64Array): void {
      const { columns, count } = slabOf(storage, slab);
      old.set(columns.subarray(STRIDE * from, STRIDE * to));
      for (let j = 0; j < kept; j += BUNDLE) {
        const weights = addressOf(rotation) + 8 * depth * j;
        scratch.kernels.addToBundle(
          addressOf(rotated.fill(0)),
          count,
          addressOf(old),
          8,
          8 * STRIDE,
          weights,
          depth,
          1,
        );
        storeColumns(columns, from + j, Math.min(BUNDLE, kept - j), rotated, count);
      }
    },
  };
});

const NOTHING = new Float64Array();

export class Basis {
  private readonly storage: Storage;
  private readonly slabs: readonly Slab[];

  constructor(
    private readonly team: Team,
    rows: number,
    capacity: number,
  ) {
    const [count, length] = [Math.ceil(rows / ROWS), slabLength(capacity)];
    const slabsPerArena = Math.min(count, Math.ceil(ARENA_BYTES / (8 * length)));
    const arenas = Array.from({ length: Math.ceil(count / slabsPerArena) }, () => {
      const arena = Arena.create(8 * length * slabsPerArena);
      return { memory: arena.memory, values: arena.float64(length * slabsPerArena) };
    });
    this.storage = { rows, capacity, slabsPerArena, arenas };
    this.slabs = Array.from({ length: count }, (_, slab) => slabOf(this.storage, slab));
  }

  /** Sets the columns `from` to `to` to the first vectors of a bundle. */
  store(from: number, to: number, bundle: Float64Array): Promise<void> {
    return this.run('store', { from, to, bundle, factors: NOTHING });
  }

  column(j: number): Float64Array {
    const vector = sharedFloat64(this.storage.rows);
    this.slabs.forEach(({ columns, count }, slab) =>
      vector.set(columns.subarray(STRIDE * j, STRIDE * j + count), ROWS * slab),
    );
    return vector;
  }

  /** Vᵀ X, over the columns `from` to `to`: a bundle with a row for each. */
  async project(from: number, to: number, bundle: Float64Array): Promise<Float64Array> {
    await this.run('project', { from, to, bundle, factors: NOTHING });
    const sums = new Float64Array(BUNDLE * (to - from));
    for (const { weights } of this.slabs) addMultiple(sums, 1, weights);
    return sums;
  }

  /** X += factor·V C, over as many columns from `from` on as the bundle C has rows. */
  combine(bundle: Float64Array, factor: number, from: number, factors: Float64Array): Promise<void> {
    return this.run('combine', { from, to: from + factors.length / BUNDLE, bundle, factors }, factor);
  }

  /** Replaces the columns from `from` on by combinations of them, each given by its coefficients. */
  rotate(from: number, combinations: readonly Float64Array[]): Promise<void> {
    const depth = combinations[0].length;
    const factors = sharedFloat64(BUNDLE * depth * Math.ceil(combinations.length / BUNDLE));
    combinations.forEach((combination, j) => {
      const start = depth * (j - (j % BUNDLE)) + (j % BUNDLE);
      for (let k = 0; k < depth; k++) factors[start + BUNDLE * k] = combination[k];
    });
    return this.run('rotate', { from, to: from + depth, bundle: NOTHING, factors }, combinations.length);
  }

  private run(
    step: keyof ReturnType<typeof basisTask.setUp>,
    work: Omit<Work, 'storage'>,
    argument = 0,
  ): Promise<void> {
    return inParallel(this.team, basisTask, { ...work, storage: this.storage }, (loop) =>
      loop(step, this.slabs.length, argument),
    );
  }
}
