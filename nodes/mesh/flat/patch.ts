/** A flat domain as the user writes it, checked and turned into curves. */
import { SettingError } from '../../../graph/errors.js';
import { quote } from '../../../graph/json.js';
import { suggest } from '../../../graph/suggest.js';
import type { Expr } from '../../../numerics/formula/expression.js';
import type { Definitions, Formula } from '../../../numerics/formula/formula.js';
import { describeFlat, PLANE, readFlat } from '../../shape/map.js';
import { UNNAMED } from '../mesh.js';
import { type Curve, encloses, gap, isCircle, meetings, type Point, pointOn, type Segment } from './curve.js';

type Pair = readonly Formula[];

interface Outline {
  readonly rectangle?: readonly Pair[];
  readonly polygon?: readonly Pair[];
  readonly disc?: { readonly centre?: Pair; readonly radius: Formula };
  readonly name?: string;
  readonly names?: readonly string[] | Readonly<Record<string, string>>;
}

interface PatchSetting extends Outline {
  readonly holes?: readonly Outline[];
  readonly folds?: readonly (readonly Pair[])[];
  readonly size?: Formula;
  readonly sizes?: Readonly<Record<string, number>>;
  readonly map?: readonly Formula[];
  readonly glue?: boolean;
}

export interface Patch {
  /** Leads to its setting. */
  readonly path: readonly string[];
  /** The outline and the holes. */
  readonly sides: readonly Curve[];
  readonly folds: readonly Segment[];
  readonly low: Point;
  readonly high: Point;
  /** The longest side of the box between those corners. */
  readonly extent: number;
  readonly area: number;
  readonly size?: Expr;
  readonly sizes: ReadonlyMap<string, number>;
  readonly map: readonly Formula[];
  readonly isGlued: boolean;
}

/** Points that are closer than this share of a patch's extent are one. */
export const TOUCH = 1e-7;

const KINDS = ['rectangle', 'polygon', 'disc'] as const;
const RECTANGLE = ['bottom', 'right', 'top', 'left'];

class PatchReader {
  constructor(private readonly definitions: Definitions) {}

  number(formula: Formula, path: readonly string[]): number {
    const { value } = readFlat(formula, this.definitions, path, []);
    if (Math.abs(value) < 1e30) return value;
    throw new SettingError(path, `it is ${value}, but it must lie between -1e30 and 1e30.`);
  }

  point(pair: Pair, path: readonly string[]): Point {
    return [this.number(pair[0], [...path, '0']), this.number(pair[1], [...path, '1'])];
  }

  points(pairs: readonly Pair[], path: readonly string[]): Point[] {
    return pairs.map((pair, i) => this.point(pair, [...path, String(i)]));
  }

  private paths(outline: Outline, path: readonly string[]): Curve['path'][] {
    const { rectangle, polygon = [], disc } = outline;
    if (KINDS.filter((kind) => outline[kind]).length !== 1)
      throw new SettingError(path, 'give just one of "rectangle", "polygon" and "disc".');
    if (disc) {
      const radius = this.number(disc.radius, [...path, 'disc', 'radius']);
      if (radius <= 0) throw new SettingError([...path, 'disc', 'radius'], 'it must be positive.');
      const centre = this.point(disc.centre ?? [0, 0], [...path, 'disc', 'centre']);
      return [{ centre, radius, start: 0, sweep: 2 * Math.PI }];
    }
    const corners = rectangle
      ? cornersOf(this.points(rectangle, [...path, 'rectangle']))
      : this.points(polygon, [...path, 'polygon']);
    if (corners.length > 3 && !rectangle && gap(corners[0], corners[corners.length - 1]) === 0) corners.pop();
    return corners.map((from, i) => ({ from, to: corners[(i + 1) % corners.length] }));
  }

  loop(outline: Outline, path: readonly string[], isHole: boolean): Curve[] {
    const paths = this.paths(outline, path);
    const names = namesOf(outline, paths.length, path, isHole);
    return paths.map((each, i) => ({ path: each, name: names[i], cuts: [0, 1] }));
  }
}

function cornersOf([a, b]: readonly Point[]): Point[] {
  const [[left, bottom], [right, top]] = [Math.min, Math.max].map((end) => [
    end(a[0], b[0]),
    end(a[1], b[1]),
  ]);
  return [
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ];
}

function namesOf(
  outline: Outline,
  count: number,
  path: readonly string[],
  isHole: boolean,
): readonly string[] {
  const { name, names = {}, rectangle } = outline;
  if (Array.isArray(names)) {
    if (names.length === count) return names as readonly string[];
    throw new SettingError(
      [...path, 'names'],
      `it has ${names.length} names, but there ${count === 1 ? 'is 1 side' : `are ${count} sides`}. Give one for each, or one "name" for all.`,
    );
  }
  const renamed = new Map(Object.entries(names));
  if (!rectangle && renamed.size > 0)
    throw new SettingError([...path, 'names'], 'only a rectangle has sides to rename. Give a list of names.');
  const stranger = [...renamed.keys()].find((side) => !RECTANGLE.includes(side));
  if (stranger !== undefined)
    throw new SettingError(
      [...path, 'names'],
      `a rectangle has no side ${quote(stranger)}. ${suggest(stranger, RECTANGLE)}`,
    );
  return Array.from(
    { length: count },
    (_, i) => renamed.get(RECTANGLE[i]) ?? name ?? (rectangle && !isHole ? RECTANGLE[i] : UNNAMED),
  );
}

function areaOf(loop: readonly Curve[]): number {
  const [x, y] = pointOn(loop[0].path, 0);
  const shares = loop.map(({ path }) =>
    isCircle(path)
      ? Math.PI * path.radius ** 2
      : ((path.from[0] - x) * (path.to[1] - y) - (path.from[1] - y) * (path.to[0] - x)) / 2,
  );
  return Math.abs(shares.reduce((sum, share) => sum + share));
}

function hullOf(loop: readonly Curve[]): Point[] {
  const points = loop.flatMap(({ path }): (readonly number[])[] =>
    isCircle(path) ? [-1, 1].map((sign) => path.centre.map((x) => x + sign * path.radius)) : [path.from],
  );
  return [Math.min, Math.max].map((end) => [
    end(...points.map(([x]) => x)),
    end(...points.map(([, y]) => y)),
  ]);
}

function overlap([a, b]: readonly Point[], [c, d]: readonly Point[], tolerance: number): boolean {
  return Math.max(a[0] - d[0], a[1] - d[1], c[0] - b[0], c[1] - b[1]) <= tolerance;
}

/** Refuses a loop that has a side of no length or meets itself. */
function checkLoop(loop: readonly Curve[], path: readonly string[], extent: number): void {
  const [tolerance, hulls] = [
    TOUCH * extent,
    loop.map((side, i) => hullOf([side, loop[(i + 1) % loop.length]])),
  ];
  loop.forEach(({ path: side }, i) => {
    const start = pointOn(side, 0);
    if ((isCircle(side) ? side.radius : gap(side.from, side.to)) <= 10 * tolerance)
      throw new SettingError(
        path,
        `at ${describeFlat(start, extent)} a side has no length, or next to none beside the whole. Give each corner once, and leave out what is so small.`,
      );
    for (let j = 0; j < i; j++) {
      if (!overlap(hulls[i], hulls[j], tolerance)) continue;
      const shared = [
        ...(j === i - 1 ? [start] : []),
        ...(j === 0 && i === loop.length - 1 ? [pointOn(side, 1)] : []),
      ];
      const point = meetings(side, loop[j].path, tolerance).find((each) =>
        shared.every((corner) => gap(each, corner) > 5 * tolerance),
      );
      if (point)
        throw new SettingError(
          path,
          `the polygon crosses or touches itself at ${describeFlat(point, extent)}. List its corners in order along the rim.`,
        );
    }
  });
}

function checkHoles(loops: readonly (readonly Curve[])[], path: readonly string[], extent: number): void {
  const [paths, hulls] = [loops.map((loop) => loop.map((side) => side.path)), loops.map(hullOf)];
  const holds = (outer: number, inner: number): boolean =>
    encloses(paths[outer], ...pointOn(paths[inner][0], 0));
  for (let hole = 1; hole < loops.length; hole++) {
    const refuse = (message: string): never => {
      throw new SettingError([...path, 'holes', String(hole - 1)], message);
    };
    for (let other = 0; other < hole; other++) {
      if (!overlap(hulls[hole], hulls[other], TOUCH * extent)) continue;
      const [point] = paths[hole].flatMap((a) => paths[other].flatMap((b) => meetings(a, b, TOUCH * extent)));
      if (point)
        refuse(
          `it meets ${other === 0 ? 'the outline' : 'another hole'} at ${describeFlat(point, extent)}. Leave a gap, or write both as one polygon.`,
        );
      if (other > 0 && (holds(other, hole) || holds(hole, other)))
        refuse('one hole lies in another. Leave it out.');
    }
    if (!holds(0, hole)) refuse('it does not lie inside the outline. Move it there.');
  }
}

function patchOf(
  setting: PatchSetting,
  path: readonly string[],
  map: readonly Formula[],
  definitions: Definitions,
): Patch {
  const reader = new PatchReader(definitions);
  const { holes = [], folds = [], size, sizes = {}, glue = true } = setting;
  const places = [path, ...holes.map((_, i) => [...path, 'holes', String(i)])];
  const loops = [setting, ...holes].map((outline, i) => reader.loop(outline, places[i], i > 0));
  const [low, high] = hullOf(loops[0]);
  const extent = Math.max(high[0] - low[0], high[1] - low[1]);
  if (extent < Math.max(1e-30, 1e-7 * Math.max(...low.map(Math.abs), ...high.map(Math.abs))))
    throw new SettingError(path, 'it has no extent, or next to none beside its distance from the origin.');
  loops.forEach((loop, i) => checkLoop(loop, places[i], extent));
  checkHoles(loops, path, extent);
  const names = new Set(loops.flat().map(({ name = '' }) => name));
  const stranger = Object.keys(sizes).find((name) => !names.has(name));
  if (stranger !== undefined)
    throw new SettingError(
      [...path, 'sizes', stranger],
      `there is no side ${quote(stranger)}. ${suggest(stranger, names)}`,
    );
  for (const [i, part] of (setting.map ?? map).entries())
    readFlat(part, definitions, [...(setting.map ? path : []), 'map', String(i)]);
  return {
    path,
    sides: loops.flat(),
    folds: folds.map((ends, i) => {
      const [from, to] = reader.points(ends, [...path, 'folds', String(i)]);
      return { from, to };
    }),
    low,
    high,
    extent,
    area: loops.map(areaOf).reduce((rest, hole) => rest - hole),
    size: size === undefined ? undefined : readFlat(size, definitions, [...path, 'size']),
    sizes: new Map(Object.entries(sizes)),
    map: setting.map ?? map,
    isGlued: glue,
  };
}

export function patchesOf(
  domain: PatchSetting | readonly PatchSetting[],
  map: readonly Formula[] | undefined,
  definitions: Definitions,
): Patch[] {
  return [domain]
    .flat()
    .map((setting, i) =>
      patchOf(setting, Array.isArray(domain) ? ['domain', String(i)] : ['domain'], map ?? PLANE, definitions),
    );
}
