/** The assembler: from a form to a matrix or a vector. */
import { addressOf } from '../../numerics/kernels/arena.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { DenseAdder, type IndexLists, type SparseMatrix } from '../../numerics/sparse/matrix.js';
import { type Couplings, zeroMatrix } from '../../numerics/sparse/pattern.js';
import { type Geometry, isSlab } from '../geometry/geometry.js';
import { MEASURES } from '../geometry/measures.js';
import { type Colouring, colour, itemsOf, loopByColour } from '../mesh/colouring.js';
import type { Pairs } from '../mesh/faces.js';
import { constrain, type Run, runsOf } from './constraints.js';
import { matrixAccumulator, mirror, vectorAccumulator } from './elements.js';
import { FormReader, type FormText } from './form.js';
import { explainingGaps } from './gaps.js';
import { compileForm, type FormIntegral, type Quadrature } from './integral.js';
import { type Layout, type Matrix, sameSpaces, unknownLists, unknownsOf, type Vector } from './layout.js';
import { QuadraturePoints } from './points.js';
import { prismAccumulator } from './prisms.js';
import type { Context } from './scope.js';

/** The integrals over one kind of item. They share their element matrices. */
interface Pass {
  readonly geometry: Geometry;
  readonly facets: Pairs | undefined;
  readonly colouring: Colouring;
  readonly integrals: readonly FormIntegral[];
  readonly rows: IndexLists;
  /** Of a cell's rows, and of its columns. */
  readonly runs: readonly (readonly Run[])[];
}

type Target =
  { readonly vector: Float64Array } | { readonly matrix: SparseMatrix; readonly columns: IndexLists };

/** The numbers in the elements that are made at a time. They stay in the L2 cache until they are added. */
const GROUP_ENTRIES = 32_768;

function addVectors(
  vector: Float64Array,
  { indices, size }: IndexLists,
  elements: Float64Array,
  from: number,
  to: number,
): void {
  for (let k = 0; k < (to - from) * size; k++) vector[indices[from * size + k]] += elements[k];
}

const assemblyTask = defineTask('assemble', ({ pass, target }: { pass: Pass; target: Target }, scratch) => {
  const { geometry, facets, colouring, rows } = pass;
  const columns = 'matrix' in target ? target.columns.size : 1;
  const entries = rows.size * columns;
  const groupSize = Math.ceil(GROUP_ENTRIES / entries);
  const elements = scratch.float64(groupSize * entries);
  const integrals = pass.integrals.map((integral) => {
    const points = new QuadraturePoints(integral, geometry, facets, scratch);
    const { isSymmetric } = integral;
    const accumulate = isSlab(geometry)
      ? prismAccumulator(integral, points.batch, scratch, rows.size, columns)
      : 'matrix' in target
        ? matrixAccumulator(integral, points.batch, scratch, rows.size, columns, isSymmetric)
        : vectorAccumulator(integral, points.batch, rows.size);
    return { points, accumulate, isSymmetric };
  });
  const [symmetric, others] = [true, false].map((wanted) =>
    integrals.filter(({ isSymmetric }) => isSymmetric === wanted),
  );
  const integrate = (which: typeof integrals, from: number, to: number): void => {
    for (const { points, accumulate } of which)
      points.sweep(from, to, (first) =>
        accumulate(addressOf(elements) + 8 * entries * (first - from), first),
      );
  };
  const [sides, isPlain] = [facets ? 2 : 1, pass.runs.every(({ length }) => length === 0)];
  const constrainItem = (item: number, at: number): void => {
    for (let side = 0; side < sides; side++) {
      const cell = facets ? facets.cells[2 * item + side] : item;
      constrain(pass.runs[0], cell, elements, at + (side * entries) / 2, columns, columns, 1);
      constrain(pass.runs[1], cell, elements, at + (side * columns) / 2, 1, rows.size, columns);
    }
  };
  const adder =
    'matrix' in target ? new DenseAdder(target.matrix, rows, target.columns, groupSize) : undefined;

  return {
    assemble(chunk: number, args: Float64Array): void {
      const [start, end] = itemsOf(colouring, chunk, args);
      for (let from = start; from < end; from += groupSize) {
        const to = Math.min(end, from + groupSize);
        elements.fill(0, 0, (to - from) * entries);
        integrate(symmetric, from, to);
        if (symmetric.length > 0) mirror(elements, to - from, columns);
        integrate(others, from, to);
        for (let item = from; !isPlain && item < to; item++) constrainItem(item, (item - from) * entries);
        if ('vector' in target) addVectors(target.vector, rows, elements, from, to);
        else adder?.add(from, to, elements);
      }
    },
  };
});

async function passesOf(
  team: Team,
  context: Context & { test: Layout },
  form: FormText,
  quadrature?: Quadrature,
): Promise<Pass[]> {
  const reader = new FormReader(context);
  const integrands = [...reader.read(form)];
  const passes: Pass[] = [];
  // The pass over the cells is always there, so that every matrix has its diagonal.
  for (const itemsFrom of new Set([undefined, ...integrands.map(([measure]) => MEASURES[measure].facets)])) {
    const facets = await itemsFrom?.(team, context.on);
    if (facets?.cells.length === 0) continue;
    const integrals = integrands
      .filter(([measure]) => MEASURES[measure].facets === itemsFrom)
      .map(([measure, integrand]) => compileForm(reader, measure, integrand, quadrature))
      .filter(({ terms }) => terms.length > 0);
    if (facets && integrals.length === 0) continue;
    passes.push({
      geometry: context.on,
      facets,
      colouring: await colour(team, context.on.mesh, facets?.cells),
      integrals,
      rows: unknownLists(context.test, facets?.cells),
      runs: [context.test, context.trial ?? {}].map(runsOf),
    });
  }
  return passes;
}

async function runPass(team: Team, context: Context, pass: Pass, target: Target): Promise<void> {
  if (pass.integrals.length === 0) return;
  await explainingGaps(context, () =>
    inParallel(team, assemblyTask, { pass, target }, (loop) =>
      loopByColour(team, loop, 'assemble', pass.colouring),
    ),
  );
}

/** Compiles a form once. Each call of the result assembles it with the values that its fields then hold. */
export async function vectorAssembler(
  team: Team,
  context: Context & { test: Layout },
  form: FormText,
  quadrature?: Quadrature,
): Promise<(runner?: Team) => Promise<Vector>> {
  const passes = await passesOf(team, context, form, quadrature);
  return async (runner = team) => {
    const vector = sharedFloat64(unknownsOf(context.test));
    for (const pass of passes) await runPass(runner, context, pass, { vector });
    return { test: context.test, values: vector };
  };
}

export const assembleVector = async (...settings: Parameters<typeof vectorAssembler>): Promise<Vector> =>
  (await vectorAssembler(...settings))();

export async function assembleMatrix(
  team: Team,
  context: Context & { test: Layout; trial: Layout },
  form: FormText,
  quadrature?: Quadrature,
): Promise<Matrix> {
  const { test, trial } = context;
  const isSquare = sameSpaces(test, trial);
  const passes = await passesOf(team, context, form, quadrature);
  const couplings = passes.map(
    ({ rows, facets }): Couplings => ({
      rows,
      columns: isSquare ? rows : unknownLists(trial, facets?.cells),
    }),
  );
  const matrix = await zeroMatrix(team, unknownsOf(test), unknownsOf(trial), couplings);
  for (const [i, pass] of passes.entries())
    await runPass(team, context, pass, { matrix, columns: couplings[i].columns });
  const integrals = passes.flatMap((pass) => pass.integrals);
  return {
    test,
    trial,
    isSymmetric: isSquare && integrals.every(({ isSymmetric }) => isSymmetric),
    hasReaction: passes[0].integrals.some(({ hasReaction }) => hasReaction),
    hasJumps: integrals.some(({ measure }) => MEASURES[measure].hasJumps),
    hasRim: integrals.some(({ measure }) => measure === 'dr'),
    entries: matrix,
  };
}
