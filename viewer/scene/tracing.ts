/** Evenly spaced streamlines, after Jobard and Lefer, "Creating evenly-spaced streamlines of arbitrary density". */
import { Vector3 } from 'three';
import { type Foot, Locator } from './locator.js';

/** In the unit ball, lines start so far from each other, and end when they come within half of that. */
export const GAP = 0.03;
export const STEP: number = GAP / 4;
/** In steps. A line cannot meet itself sooner than `TURN`. */
const [TURN, SHORTEST, LONGEST] = [6, 8, 4000];
/** Below this share of the greatest speed, the directions are those of the rounding. */
const STILL = 1e-4;

export const locatorOf = (places: ArrayLike<number>, corners: ArrayLike<number>): Locator =>
  new Locator(places, corners, STEP / 2);

const keyOf = (x: number, y: number, z: number): number =>
  Math.floor(x / GAP) + 1024 * (Math.floor(y / GAP) + 1024 * Math.floor(z / GAP));

/** Numbered points, which can be searched up to the distance GAP. */
class Marks {
  private readonly cells = new Map<number, { place: Vector3; number: number }[]>();

  add(place: Vector3, number = 0): void {
    const key = keyOf(place.x, place.y, place.z);
    const cell = this.cells.get(key) ?? [];
    cell.push({ place, number });
    this.cells.set(key, cell);
  }

  /** Those whose number is within TURN of `own` do not count. */
  isNear(point: Vector3, distance: number, own = Infinity): boolean {
    const middle = keyOf(point.x, point.y, point.z);
    for (let k = 0; k < 27; k++) {
      const key =
        middle + (k % 3) - 1 + 1024 * ((Math.floor(k / 3) % 3) - 1 + 1024 * (Math.floor(k / 9) - 1));
      for (const { place, number } of this.cells.get(key) ?? [])
        if (Math.abs(number - own) > TURN && place.distanceToSquared(point) < distance ** 2) return true;
    }
    return false;
  }
}

class Tracer {
  readonly lines: Foot[][] = [];
  private readonly marks = new Marks();

  constructor(
    private readonly locator: Locator,
    private readonly vectors: ArrayLike<number>,
  ) {}

  /** Traces a line through the point, then lines beside that one, and so on while there is room. */
  spreadFrom(point: Vector3): void {
    let next = this.lines.length;
    this.seed(point);
    for (; next < this.lines.length; next++) {
      for (const { place, normal, vector } of this.lines[next].filter((_, i) => i % 3 === 0)) {
        const side = normal.clone().cross(vector).setLength(GAP);
        this.seed(place.clone().add(side));
        this.seed(place.clone().sub(side));
      }
    }
  }

  private footOf(point: Vector3): Foot | undefined {
    const foot = this.locator.footOf(point, this.vectors);
    return foot && foot.vector.length() > STILL ? foot : undefined;
  }

  private seed(point: Vector3): void {
    const start = this.marks.isNear(point, 0.95 * GAP) ? undefined : this.footOf(point);
    if (start === undefined) return;
    const own = new Marks();
    own.add(start.place);
    const ahead = this.follow(start, 1, own);
    const isClosed = ahead.length > TURN && ahead[ahead.length - 1].place.distanceTo(start.place) < STEP;
    const line = isClosed
      ? [start, ...ahead, start]
      : [...this.follow(start, -1, own).toReversed(), start, ...ahead];
    if (line.length < SHORTEST) return;
    for (const { place } of line) this.marks.add(place);
    this.lines.push(line);
  }

  /** By the midpoint rule. Nothing at a rim, or where the flow stands or turns round. */
  private advance({ place, vector }: Foot, sense: number): Foot | undefined {
    const middle = this.footOf(
      vector
        .clone()
        .setLength((sense * STEP) / 2)
        .add(place),
    );
    const end =
      middle &&
      this.footOf(
        middle.vector
          .clone()
          .setLength(sense * STEP)
          .add(place),
      );
    return end && end.vector.angleTo(vector) < 1 && end.place.distanceTo(place) > STEP / 2 ? end : undefined;
  }

  /** A line that nears itself goes on for a step, which may close it. */
  private follow(start: Foot, sense: number, own: Marks): Foot[] {
    const feet: Foot[] = [];
    for (let foot = this.advance(start, sense), last = LONGEST; foot && feet.length < last; ) {
      if (this.marks.isNear(foot.place, GAP / 2)) break;
      const number = sense * feet.push(foot);
      if (own.isNear(foot.place, 1.9 * STEP, number)) last = Math.min(last, feet.length + 1);
      own.add(foot.place, number);
      foot = this.advance(foot, sense);
    }
    return feet;
  }
}

/** Each line runs with the flow. The first passes the fastest point, and all vectors are shares of the speed there. */
export function traceLines(locator: Locator, vectors: ArrayLike<number>): Foot[][] {
  const { places } = locator;
  let [fastest, greatest] = [0, 0];
  for (let i = 0; i < vectors.length; i += 3) {
    const speed = Math.hypot(vectors[i], vectors[i + 1], vectors[i + 2]);
    if (speed > greatest) [fastest, greatest] = [i, speed];
  }
  if (greatest === 0) return [];
  const tracer = new Tracer(
    locator,
    Float64Array.from(vectors, (x) => x / greatest),
  );
  tracer.spreadFrom(new Vector3().fromArray(places, fastest));
  const stride = 3 * Math.ceil(places.length / 12_000);
  for (let i = 0; i < places.length; i += stride) tracer.spreadFrom(new Vector3().fromArray(places, i));
  return tracer.lines;
}
