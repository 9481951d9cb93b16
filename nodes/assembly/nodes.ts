import { sumOf } from '../../numerics/vector.js';
import { builtin } from '../builtin.js';
import { type Sketch, withinMemory } from '../mesh/budget.js';
import { sizeNear } from '../mesh/mesh.js';
import type { Peak } from '../shape/peaks.js';
import { describePoint } from '../shape/shape.js';
import { elementSize } from '../space/element.js';
import type { Space } from '../space/space.js';
import { assembleMatrix, vectorAssembler } from './assembler.js';
import { repeatedly } from './repeats.js';
import { checkForm } from './sketch.js';

/** The entries of a scalar matrix per cell: its own, less those that it shares through its sides, plus those of a band's 0.67 edges. */
const entriesPerCell = ({ degree, corners }: Sketch): number =>
  corners === 3
    ? elementSize(degree, 3) ** 2 - 1.5 * (degree + 1) ** 2 + 0.5
    : elementSize(degree) ** 2 - 1.67 * elementSize(degree, 3) ** 2 + 0.67 * (degree + 1) ** 2;

function matrixSketch(spaces: readonly (Sketch | undefined)[]): Sketch | undefined {
  const known = spaces.filter((space) => space !== undefined);
  if (known.length < spaces.length) return undefined;
  const width = known.reduce(
    (total, space) => total + space.components * Math.sqrt(entriesPerCell(space)),
    0,
  );
  return withinMemory({ ...known[0], bytesPerCell: known[0].bytesPerCell + 12 * width ** 2 });
}

export const matrixNode = builtin('assemble.matrix', {
  takesAnySpace: true,
  check(settings, definitions) {
    checkForm(settings, definitions);
    return { matrix: matrixSketch(Object.values(settings.trial)) };
  },
  compute: async ({ form, quadrature, ...given }, context) => ({
    matrix: await assembleMatrix(context, { ...given, definitions: context.definitions }, form, quadrature),
  }),
});

/** The default rule has about k + 1 points across a piece of surface, and there are two pieces across a cell. */
function checkPeaks(peaks: readonly Peak[], { mesh, degree }: Space, warn: (message: string) => void): void {
  const missed = peaks.find((peak) => sizeNear(mesh, peak.point) > 2 * (degree + 1) * peak.width);
  if (missed === undefined) return;
  const { point, width } = missed;
  warn(
    `near ${describePoint(point, mesh.box)} the source has a peak of half-width ${Number(width.toPrecision(1))}, which the cells are too large to integrate. Raise "cells", or use "adaptive".`,
  );
}

export const vectorNode = builtin('assemble.vector', {
  takesAnySpace: true,
  check(settings, definitions) {
    checkForm(settings, definitions);
    return {};
  },
  async compute({ form, quadrature, peaks, ...given }, context) {
    checkPeaks(peaks ?? [], Object.values(given.test)[0], context.warn);
    const vector = await repeatedly(
      context,
      { ...given, definitions: context.definitions },
      ['vector', form, quadrature],
      (own) => vectorAssembler(context, own, form, quadrature),
    );
    return { vector, total: sumOf(vector.values) };
  },
});
