/** The exact surface, on which `extend` reads its argument: a zero set, the image of a flat domain, or the triangles themselves. */
import { SettingError } from '../../graph/errors.js';
import { differentiate, partial } from '../../numerics/formula/derivative.js';
import {
  add,
  div,
  type Expr,
  neg,
  ONE,
  sub,
  substitute,
  times,
  variable,
  ZERO,
} from '../../numerics/formula/expression.js';
import { COORDINATES, gradientOf, TIME } from '../../numerics/formula/formula.js';
import { type Call, meaning, requireArguments, type Scope } from '../../numerics/formula/meaning.js';
import { merged } from '../../numerics/formula/steps.js';
import { FormulaError } from '../../numerics/formula/syntax.js';
import {
  AXES,
  cross,
  describeShape,
  dot,
  multiply,
  norm,
  scaled,
  shapeOf,
  type Tensor,
  tangential,
  transpose,
  unit,
  type Vector,
} from '../../numerics/formula/tensor.js';
import { sharedInt32 } from '../../numerics/parallel/shared.js';
import type { Chart } from '../geometry/frame.js';
import type { Geometry } from '../geometry/geometry.js';
import type { MeasureName } from '../geometry/measures.js';
import { cellCountOf } from '../mesh/mesh.js';
import { FLAT, INWARD, mapOf, SITE } from '../shape/map.js';
import { CELL_DATA, levelsetOf, type Shape, type Sheet } from '../shape/shape.js';
import { elementSize } from '../space/element.js';
import type { Field } from '../space/space.js';
import { atPoint, footInBox, footPoint } from '../transfer/extension.js';
import { isSpatial } from './functions.js';

type Flat = NonNullable<Sheet['flat']>;

interface Surfaces {
  readonly on: Geometry;
  readonly shape?: Omit<Shape, 'box'>;
}

/** Where in a form `extend` stands. */
interface Setting {
  readonly scope: Scope;
  readonly measure: MeasureName | undefined;
  readonly side: number;
}

interface ExactSurface {
  readonly normal: Vector;
  readonly gradients: (roots: Vector) => Vector[];
  readonly speed: () => Expr;
  /** What X and Y stand for, and the derivatives of the map by them. */
  readonly flat?: { readonly point: Vector; readonly tangents: readonly Vector[] };
  /** From values on the exact surface to those that belong to the discrete point. */
  readonly atFoot: (roots: Vector) => Vector;
}

/** `rate` gives the derivative of a variable along an axis. */
function gradientsBy(rate: (name: string, axis: number) => Expr): ExactSurface['gradients'] {
  return (roots) => {
    const shared = merged(roots);
    const slopes = merged(AXES.flatMap((axis) => differentiate(shared, (name) => rate(name, axis))));
    return roots.map((_, i) => AXES.map((axis) => slopes[axis * roots.length + i]));
  };
}

const spatialRate = (name: string, axis: number): Expr => (name === COORDINATES[axis] ? ONE : ZERO);

/** The discrete surface, like a second argument, is so near that one Newton step finds the foot. */
function footOn(
  levelset: Expr,
  chart: Chart,
  { args: [, start] }: Call,
  { scope, measure }: Setting,
): Vector {
  const { size } = chart.frame();
  if (start) {
    const point = meaning(start, scope);
    if (!isSpatial(point))
      throw new FormulaError(`expected a point here, but this is ${describeShape(point)}.`, start.offset);
    return atPoint(footPoint(levelset, size, 1), point);
  }
  return measure === 'dr'
    ? footInBox(levelset, size, chart.geometry.mesh.box)
    : footPoint(levelset, size, measure?.startsWith('dx') || measure === 'df' ? 2 : 1);
}

const knownFields = new WeakMap<Flat, readonly Field[]>();

/** X and Y, and then the data of the cell. */
function flatSymbols(flat: Flat, { geometry: { mesh }, symbols }: Chart, side: number): Vector[] {
  if (flat.cells.length !== CELL_DATA * cellCountOf(mesh))
    throw new SettingError(['shape'], 'it belongs to another mesh than "on". Take both from one node.');
  const brokenField = (degree: number, components: number, values: Float64Array): Field => {
    const nodeCount = cellCountOf(mesh) * elementSize(degree, 3);
    const cellNodes = sharedInt32(nodeCount);
    for (let node = 0; node < nodeCount; node++) cellNodes[node] = node;
    return { space: { mesh, degree, components, nodeCount, cellNodes, points: new Float64Array() }, values };
  };
  const fields = knownFields.get(flat) ?? [
    brokenField(flat.degree, 2, flat.nodes),
    brokenField(0, CELL_DATA, flat.cells),
  ];
  knownFields.set(flat, fields);
  return fields.map((field) => symbols.field(field, side));
}

/** X and Y count as constant along normals, so their gradients are the dual basis of the tangents. */
function mappedSurface(
  flat: Flat,
  { definitions }: Omit<Shape, 'box'>,
  chart: Chart,
  side: number,
): ExactSurface {
  const { position, tangents } = mapOf(flat.maps, definitions);
  const [point, [centreX, centreY, patch, sense]] = flatSymbols(flat, chart, side);
  const across = cross(tangents[0], tangents[1]);
  const reciprocal = scaled(div(ONE, dot(across, across)), across);
  const duals = [cross(tangents[1], reciprocal), cross(reciprocal, tangents[0])];
  const inner = [centreX, centreY].map((centre, i) => add(point[i], times(INWARD, sub(centre, point[i]))));
  const site = [...point, ...inner, patch];
  return {
    normal: scaled(sense, unit(across)),
    gradients: gradientsBy((name, axis) => duals[FLAT.indexOf(name)]?.[axis] ?? spatialRate(name, axis)),
    speed: () => ZERO,
    flat: { point: FLAT.map(variable), tangents },
    atFoot: (roots) => substitute(atPoint(roots, position), (name) => site[SITE.indexOf(name)]),
  };
}

export function exactSurface({ shape }: Surfaces, chart: Chart, call: Call, setting: Setting): ExactSurface {
  if (call.args.length !== 2 || shape?.sheet) requireArguments(call, 1);
  if (shape === undefined)
    throw new FormulaError('extend needs the exact surface. Give the node a "shape".', call.offset);
  if (shape.sheet?.flat) return mappedSurface(shape.sheet.flat, shape, chart, setting.side);
  if (shape.sheet) {
    const { normal } = chart.frame(setting.side);
    return {
      normal,
      gradients: (roots) => chart.gradients(roots),
      speed: () => ZERO,
      atFoot: (roots) => roots,
    };
  }
  const levelset = levelsetOf(shape, TIME);
  return {
    normal: unit(gradientOf(levelset)),
    gradients: gradientsBy(spatialRate),
    speed: () => neg(div(partial([levelset], TIME.name)[0], norm(gradientOf(levelset)))),
    atFoot: (roots) => atPoint(roots, footOn(levelset, chart, call, setting)),
  };
}

const NOT_FLAT = 'a "domain", or a "mesh" in the plane z = 0';

/** What X and Y stand for outside `extend`, or why they have no value. Off triangles they are names like any others. */
export function flatPointOf({ on, shape }: Surfaces, chart: Chart): (() => Vector | string) | undefined {
  if (on.mesh.corners !== 3) return undefined;
  return () => {
    if (shape?.sheet?.flat) return flatSymbols(shape.sheet.flat, chart, 0)[0];
    return shape
      ? `is a flat coordinate, which needs ${NOT_FLAT}. Write the formula in x, y and z.`
      : 'is a flat coordinate, which needs the exact surface. Give the node a "shape".';
  };
}

/** tangent(a) is P a for a vector in space, and DΦ a for a flat one. */
export const tangentOn =
  ({ normal, flat }: ExactSurface) =>
  (call: Call, scope: Scope): Tensor => {
    requireArguments(call, 1);
    const value = meaning(call.args[0], scope);
    if (isSpatial(value)) return tangential(value, normal);
    if (shapeOf(value).join() !== '2')
      throw new FormulaError(`tangent takes a vector of 2 or 3, not ${describeShape(value)}.`, call.offset);
    if (flat) return multiply(transpose(flat.tangents), value as Vector);
    const message = `a vector of two entries needs ${NOT_FLAT}. Give three, for x, y and z.`;
    const [argument] = call.args;
    throw argument.kind === 'name'
      ? new SettingError(['with', argument.name], message)
      : new FormulaError(message, call.offset);
  };
