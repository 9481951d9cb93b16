/** Drawings as a scene of the report, whose size is bounded however large and many they are. */
import type { Series } from '../../graph/loop/frames.js';
import { spread } from '../../graph/report/spread.js';
import type { Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { type Drawing, drawingIn, isNormal, type Labels } from './drawing.js';
import { Packer } from './packing.js';
import type { PackedArray, Scene, SceneFrame } from './scene.js';
import { thin } from './thinning.js';

const MOST_FRAMES = 100;

/** What a point costs, in numbers: for its place, normal and triangles, and for a usual set of arrays on top. */
const [SURFACE_NUMBERS, USUAL_NUMBERS] = [6, 12];

/** All frames together may cost as much as this many usual surfaces of `maxPoints`. */
const SHARES = 3;

interface Packing {
  readonly team: Team;
  readonly packer: Packer;
  readonly maxPoints: number;
}

type Shown = Pick<Scene, 'frames' | 'frameCount'> & { readonly indices: readonly number[] };

const pointsFor = ({ arrays, frames }: Drawing, usualPoints: number): number =>
  (usualPoints * USUAL_NUMBERS) /
  [...arrays, ...frames].reduce(
    (sum, array) => sum + (isNormal(array) ? 0 : array.components),
    SURFACE_NUMBERS,
  );

/** Frames called "mode 0", "mode 1" and so on show one quantity, "mode". */
function quantityOf({ frames }: Drawing): string {
  const stems = new Set(frames.map(({ name }) => name.replace(/\s*\d+$/, '')));
  return (stems.size === 1 && [...stems][0]) || 'field';
}

/** A frame for each of the drawing's own, or just one. It may cost as much as `usualPoints` usual points. */
async function pack(
  { team, packer, maxPoints }: Packing,
  drawing: Drawing,
  usualPoints: number,
): Promise<SceneFrame[]> {
  const thinned = await thin(
    team,
    drawing,
    Math.min(maxPoints, Math.max(500, pointsFor(drawing, usualPoints))),
  );
  const surface = await packer.surface(drawing.points, thinned, drawing.arrays.find(isNormal));
  const arrays: PackedArray[] = [];
  for (const array of drawing.arrays)
    if (!isNormal(array)) arrays.push(await packer.array(array, thinned.kept));
  const common = { surface, points: [drawing.points.length / 3, thinned.kept.length] as const };
  const [frames, quantity]: [SceneFrame[], string] = [[], quantityOf(drawing)];
  for (const { labels, ...array } of drawing.frames) {
    team.signal.throwIfAborted();
    const own = await packer.array({ ...array, name: quantity }, thinned.kept);
    frames.push({ ...common, name: array.name, labels, arrays: [own, ...arrays] });
  }
  return frames.length > 0 ? frames : [{ ...common, name: '', labels: {}, arrays }];
}

async function packDrawing(packing: Packing, drawing: Drawing): Promise<Shown> {
  const indices = spread(drawing.frames.length, MOST_FRAMES);
  const chosen = { ...drawing, frames: indices.map((i) => drawing.frames[i]) };
  return {
    indices,
    frames: await pack(packing, chosen, SHARES * packing.maxPoints),
    frameCount: Math.max(1, drawing.frames.length),
  };
}

/** The last frame has a share of its own. The others split the rest, and what one leaves goes to those after it. */
async function packSeries(packing: Packing, series: Series, entry: string): Promise<Shown> {
  const indices = spread(series.length, MOST_FRAMES);
  const frames: SceneFrame[] = [];
  let [index, left] = [0, (SHARES - 1) * packing.maxPoints];
  for await (const values of series) {
    if (index++ !== indices[frames.length]) continue;
    const { frames: own, ...rest } = drawingIn(values, entry);
    const drawing = { ...rest, arrays: [...own, ...rest.arrays], frames: [] };
    const later = indices.length - frames.length - 1;
    const [frame] = await pack(packing, drawing, later === 0 ? packing.maxPoints : left / later);
    left -= frame.points[1] / pointsFor(drawing, 1);
    const labels = Object.fromEntries(
      Object.entries(values).filter(([, value]) => typeof value === 'number'),
    ) as Labels;
    frames.push({ ...frame, labels });
    packing.team.progress(index / series.length);
  }
  return { indices, frames, frameCount: series.length };
}

export const viewNode = builtin('output.view', {
  async compute({ of, entry, start, maxPoints }, team) {
    const packing = { team, packer: new Packer(), maxPoints };
    const isDrawing = 'triangles' in of;
    const { indices, ...shown } = await (isDrawing
      ? packDrawing(packing, of)
      : packSeries(packing, of, entry));
    const wanted = start ?? (isDrawing ? 0 : Infinity);
    const figure: Scene = {
      kind: 'scene',
      ...shown,
      blocks: packing.packer.blocks,
      start: Math.max(
        0,
        indices.findLastIndex((index) => index <= wanted),
      ),
    };
    return { figure };
  },
});
