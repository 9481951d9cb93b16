/** A discrete level set φ and its recovered gradient g, with their derivatives, at any point of the mesh. */
import { SettingError } from '../../graph/errors.js';
import type { Team } from '../../numerics/parallel/team.js';
import { type CellIndex, indexCells, type Locator, locatorOf } from '../mesh/locator.js';
import { requireCells, sameMesh } from '../mesh/mesh.js';
import { cellInverter } from '../space/affine.js';
import { nodeIndices } from '../space/element.js';
import { type Field, requireScalar } from '../space/space.js';

/** Plain data, which crosses threads. */
export interface IndexedLevelset {
  readonly levelset: Field;
  readonly gradient: Field;
  readonly index: CellIndex;
}

export async function indexLevelset(team: Team, levelset: Field, gradient: Field): Promise<IndexedLevelset> {
  const { mesh, degree } = levelset.space;
  requireCells(mesh.corners, 4, 'levelset', 'Use mesh.band.');
  requireScalar(levelset.space, 'levelset');
  const { space } = gradient;
  if (space.components !== 3 || space.degree !== degree || !sameMesh(mesh, space.mesh))
    throw new SettingError(
      ['gradient'],
      'it must have 3 components, and the mesh and the degree of "levelset". Use field.recover.',
    );
  if (!mesh.halo)
    throw new SettingError(
      ['levelset'],
      'its mesh has only the cut cells, but the surface also passes through their neighbours. Give mesh.band a "halo" of 2.',
    );
  return { levelset, gradient, index: await indexCells(team, mesh) };
}

/** So many cells are kept ready. It is a power of two. */
const KEPT = 256;
/** A kept cell has its first vertex, the inverse of its map, and from here on its coefficients. */
const COEFFICIENTS = 12;
/** In barycentric coordinates: how far a point may be outside a cell by rounding, and outside the background. */
const [NOISE, BEYOND] = [1e-13, 1];

/**
 * Newton's form is p(ξ) = Σ Δᵃᵇᶜp · C(kξ₀, a) C(kξ₁, b) C(kξ₂, c), with a fastest. `nodes` has the node
 * of each term, and `differences` the pairs of terms to subtract, in turn, to get from values to Δᵃᵇᶜp.
 */
function newtonForm(degree: number): { nodes: Int32Array; differences: Int32Array } {
  const terms = nodeIndices(4, degree)
    .map(([, ...powers], node) => ({ powers, node }))
    .toSorted(({ powers: p }, { powers: q }) => p[2] - q[2] || p[1] - q[1] || p[0] - q[0]);
  const differences: number[] = [];
  for (let axis = 0; axis < 3; axis++) {
    for (let level = 1; level <= degree; level++) {
      for (const [i, { powers }] of [...terms.entries()].toReversed()) {
        const below = powers.with(axis, powers[axis] - 1).join();
        if (powers[axis] >= level)
          differences.push(4 * i, 4 * terms.findIndex((term) => term.powers.join() === below));
      }
    }
  }
  return { nodes: Int32Array.from(terms, ({ node }) => node), differences: Int32Array.from(differences) };
}

export class Jet {
  /** φ, g₀, g₁ and g₂, each followed by its gradient. */
  readonly values = new Float64Array(16);
  /** The cell that is tried first, or -1, and the last point's reference coordinates in it. */
  cell = -1;
  readonly xi = new Float64Array(3);

  private readonly locator: Locator;
  private readonly invert: ReturnType<typeof cellInverter>;
  private readonly degree: number;
  private readonly form: ReturnType<typeof newtonForm>;
  private readonly stride: number;
  private readonly keptCells = new Int32Array(KEPT).fill(-1);
  private readonly kept: Float64Array;
  private readonly inverse = new Float64Array(9);
  /** For each axis and each power: the binomial, and its derivative. */
  private readonly factors: Float64Array;
  /** Where the cell starts in `kept`. */
  private start = 0;

  constructor(private readonly source: IndexedLevelset) {
    const { mesh, degree } = source.levelset.space;
    this.locator = locatorOf(source.index);
    this.invert = cellInverter(mesh);
    this.degree = degree;
    this.form = newtonForm(degree);
    this.stride = COEFFICIENTS + 4 * this.form.nodes.length;
    this.kept = new Float64Array(KEPT * this.stride);
    this.factors = new Float64Array(6 * (degree + 1));
  }

  /** Sets `values` from a cell that holds the point. Returns whether there is one. */
  moveTo(point: Float64Array): boolean {
    if (this.cell < 0 || !this.enter(this.cell, point, NOISE)) {
      const cell = this.locator.find(point);
      if (cell < 0 || !this.enter(cell, point, BEYOND)) return false;
    }
    this.evaluate(4);
    return true;
  }

  /** Sets φ and its gradient alone, from the polynomial of one cell. Returns whether that holds the point, within the slack. */
  continueTo(cell: number, point: Float64Array, slack: number): boolean {
    const isInside = this.enter(cell, point, slack);
    this.evaluate(1);
    return isInside;
  }

  private enter(cell: number, point: Float64Array, slack: number): boolean {
    const { kept, xi } = this;
    const slot = cell & (KEPT - 1);
    const at = slot * this.stride;
    if (this.keptCells[slot] !== cell) this.load(cell, at);
    this.keptCells[slot] = cell;
    this.cell = cell;
    this.start = at;
    const x = point[0] - kept[at];
    const y = point[1] - kept[at + 1];
    const z = point[2] - kept[at + 2];
    const a = (xi[0] = kept[at + 3] * x + kept[at + 4] * y + kept[at + 5] * z);
    const b = (xi[1] = kept[at + 6] * x + kept[at + 7] * y + kept[at + 8] * z);
    const c = (xi[2] = kept[at + 9] * x + kept[at + 10] * y + kept[at + 11] * z);
    return a >= -slack && b >= -slack && c >= -slack && a + b + c <= 1 + slack;
  }

  private load(cell: number, at: number): void {
    const { kept, inverse } = this;
    const { nodes, differences } = this.form;
    const { space, values } = this.source.levelset;
    const { mesh, cellNodes } = space;
    const slopes = this.source.gradient.values;
    this.invert(cell, inverse);
    for (let axis = 0; axis < 3; axis++) kept[at + axis] = mesh.vertices[3 * mesh.cells[4 * cell] + axis];
    for (let i = 0; i < 9; i++) kept[at + 3 + i] = inverse[i];
    const first = at + COEFFICIENTS;
    for (let i = 0, term = first; i < nodes.length; i++, term += 4) {
      const node = cellNodes[cell * nodes.length + nodes[i]];
      kept[term] = values[node];
      kept[term + 1] = slopes[3 * node];
      kept[term + 2] = slopes[3 * node + 1];
      kept[term + 3] = slopes[3 * node + 2];
    }
    for (let i = 0; i < differences.length; i += 2) {
      const term = first + differences[i];
      const below = first + differences[i + 1];
      kept[term] -= kept[below];
      kept[term + 1] -= kept[below + 1];
      kept[term + 2] -= kept[below + 2];
      kept[term + 3] -= kept[below + 3];
    }
  }

  private evaluate(components: number): void {
    const { factors, degree, xi } = this;
    for (let axis = 0, at = 0; axis < 3; axis++) {
      let value = 1;
      let slope = 0;
      for (let power = 0; power <= degree; power++, at += 2) {
        factors[at] = value;
        factors[at + 1] = slope;
        const share = 1 / (power + 1);
        const factor = (degree * xi[axis] - power) * share;
        slope = slope * factor + value * degree * share;
        value *= factor;
      }
    }
    for (let component = 0; component < components; component++) this.sum(component);
  }

  /** Sums along a line, over a sheet and over the cell, each time with the derivatives along the axes so far. */
  private sum(component: number): void {
    const { kept, factors, degree, values, start } = this;
    let term = start + COEFFICIENTS + component;
    let value = 0;
    let d0 = 0;
    let d1 = 0;
    let d2 = 0;
    for (let c = 0; c <= degree; c++) {
      let sheet = 0;
      let sheet0 = 0;
      let sheet1 = 0;
      for (let b = 0; b + c <= degree; b++) {
        let line = kept[term];
        let line0 = 0;
        term += 4;
        for (let a = 1; a + b + c <= degree; a++, term += 4) {
          line += kept[term] * factors[2 * a];
          line0 += kept[term] * factors[2 * a + 1];
        }
        const at = 2 * (degree + 1 + b);
        sheet += line * factors[at];
        sheet0 += line0 * factors[at];
        sheet1 += line * factors[at + 1];
      }
      const at = 2 * (2 * degree + 2 + c);
      value += sheet * factors[at];
      d0 += sheet0 * factors[at];
      d1 += sheet1 * factors[at];
      d2 += sheet * factors[at + 1];
    }
    values[4 * component] = value;
    for (let j = 0; j < 3; j++)
      values[4 * component + 1 + j] =
        d0 * kept[start + 3 + j] + d1 * kept[start + 6 + j] + d2 * kept[start + 9 + j];
  }
}
