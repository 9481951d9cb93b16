/** The segments and circles that edges must follow. */

export type Point = readonly [x: number, y: number];

export interface Circle {
  readonly centre: Point;
  readonly radius: number;
  /** The angle at which it starts, and 2π or -2π. */
  readonly start: number;
  readonly sweep: number;
}

export interface Segment {
  readonly from: Point;
  readonly to: Point;
}

export interface Curve {
  path: Segment | Circle;
  /** A fold has none. */
  readonly name?: string;
  /** The parameters of its vertices, rising from 0 to 1. Curves that are glued share one list. */
  cuts: number[];
}

export type Path = Curve['path'];

export const isCircle = (path: Path): path is Circle => 'radius' in path;

export const gap = (a: Point, b: Point): number => Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);

export const lengthOf = (path: Path): number =>
  isCircle(path) ? 2 * Math.PI * path.radius : gap(path.from, path.to);

export function pointOn(path: Path, t: number): Point {
  if (isCircle(path)) {
    const angle = path.start + t * path.sweep;
    return [path.centre[0] + path.radius * Math.cos(angle), path.centre[1] + path.radius * Math.sin(angle)];
  }
  const { from, to } = path;
  return t === 1 ? to : [from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1])];
}

/** The parameter of the nearest point. */
export function parameterOf(path: Path, x: number, y: number): number {
  if (isCircle(path)) {
    const t = (Math.atan2(y - path.centre[1], x - path.centre[0]) - path.start) / path.sweep;
    return t - Math.floor(t);
  }
  const { from, to } = path;
  const [u, v] = [to[0] - from[0], to[1] - from[1]];
  return Math.min(1, Math.max(0, ((x - from[0]) * u + (y - from[1]) * v) / (u * u + v * v)));
}

export function distanceTo(path: Path, x: number, y: number): number {
  if (isCircle(path))
    return Math.abs(Math.sqrt((x - path.centre[0]) ** 2 + (y - path.centre[1]) ** 2) - path.radius);
  const { from, to } = path;
  const t = parameterOf(path, x, y);
  return Math.sqrt((from[0] + t * (to[0] - from[0]) - x) ** 2 + (from[1] + t * (to[1] - from[1]) - y) ** 2);
}

/** Whether a point lies in the region that closed loops of paths bound. */
export function encloses(paths: readonly Path[], x: number, y: number): boolean {
  let isInside = false;
  for (const path of paths) {
    if (isCircle(path)) {
      if ((x - path.centre[0]) ** 2 + (y - path.centre[1]) ** 2 < path.radius ** 2) isInside = !isInside;
    } else {
      const { from, to } = path;
      if (from[1] > y === to[1] > y) continue;
      if (x < from[0] + ((y - from[1]) * (to[0] - from[0])) / (to[1] - from[1])) isInside = !isInside;
    }
  }
  return isInside;
}

/** Where the line of a segment meets the line of another, or a circle. */
function lineMeets({ from, to }: Segment, other: Path): Point[] {
  const [u, v] = [to[0] - from[0], to[1] - from[1]];
  const at = (t: number): Point => [from[0] + t * u, from[1] + t * v];
  if (!isCircle(other)) {
    const [p, q] = [other.to[0] - other.from[0], other.to[1] - other.from[1]];
    return [at(((other.from[0] - from[0]) * q - (other.from[1] - from[1]) * p) / (u * q - v * p))];
  }
  const foot = ((other.centre[0] - from[0]) * u + (other.centre[1] - from[1]) * v) / (u * u + v * v);
  const half = Math.sqrt(Math.max(0, other.radius ** 2 - gap(at(foot), other.centre) ** 2) / (u * u + v * v));
  return [at(foot - half), at(foot + half)];
}

function circlesMeet(a: Circle, b: Circle): Point {
  const apart = gap(a.centre, b.centre);
  const cosine = (apart ** 2 + a.radius ** 2 - b.radius ** 2) / (2 * apart * a.radius);
  const angle =
    Math.atan2(b.centre[1] - a.centre[1], b.centre[0] - a.centre[0]) +
    Math.acos(Math.max(-1, Math.min(1, cosine || 0)));
  return pointOn({ ...a, start: angle }, 0);
}

/** The points at which two paths cross or touch, or at which one ends on the other. */
export function meetings(a: Path, b: Path, tolerance: number): Point[] {
  const ends = [a, b].flatMap((path) => (isCircle(path) ? [] : [path.from, path.to]));
  const crossings = isCircle(a) ? (isCircle(b) ? [circlesMeet(a, b)] : lineMeets(b, a)) : lineMeets(a, b);
  return [...ends, ...crossings].filter(
    ([x, y]) => distanceTo(a, x, y) <= tolerance && distanceTo(b, x, y) <= tolerance,
  );
}

/** Adds a vertex to a curve, unless it has one there. */
export function cutAt({ path, cuts }: Curve, [x, y]: Point, tolerance: number): void {
  const t = parameterOf(path, x, y);
  if (cuts.some((other) => Math.abs(other - t) * lengthOf(path) <= 2 * tolerance)) return;
  cuts.push(t);
  cuts.sort((a, b) => a - b);
}
