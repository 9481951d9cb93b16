/**
 * Splits work on cells into chunks, and the chunks into colours. Chunks of one colour share no
 * vertex, so they can add to the same vector or matrix at once, and the order of all sums is fixed.
 */
import { type Chunks, chunkCount, chunkStart } from '../../numerics/parallel/task.js';
import { inSlices, type Loop, type Team } from '../../numerics/parallel/team.js';
import { cellCountOf, type Mesh, vertexCountOf } from './mesh.js';

export interface Colouring extends Chunks {
  /** The chunks, by colour. */
  readonly sequence: readonly number[];
  /** How many each colour has. */
  readonly sizes: readonly number[];
}

export const chunksOf = (count: number): Chunks => ({
  count,
  size: Math.min(2048, Math.max(16, Math.ceil(count / 256))),
});

const known = new WeakMap<Int32Array, Colouring>();

/** The items are the mesh's cells or, if `pairs` is given, pairs of them. */
export async function colour(team: Team, mesh: Mesh, pairs?: Int32Array): Promise<Colouring> {
  const colouring = known.get(pairs ?? mesh.cells) ?? (await colourAnew(team, mesh, pairs));
  known.set(pairs ?? mesh.cells, colouring);
  return colouring;
}

async function colourAnew(team: Team, mesh: Mesh, pairs?: Int32Array): Promise<Colouring> {
  const { cells, corners } = mesh;
  const perItem = pairs ? 2 : 1;
  const chunks = chunksOf(pairs ? pairs.length / 2 : cellCountOf(mesh));
  const taken = new Int32Array(vertexCountOf(mesh));
  const colours: number[][] = Array.from({ length: 32 }, () => []);
  /** Adds `bit` to the chunk's vertices or, if it is 0, returns the colours that they have. */
  const mark = (chunk: number, bit: number): number => {
    let used = 0;
    for (
      let i = perItem * chunkStart(chunks, chunk), end = perItem * chunkStart(chunks, chunk + 1);
      i < end;
      i++
    ) {
      const first = corners * (pairs ? pairs[i] : i);
      if (bit === 0) for (let k = first; k < first + corners; k++) used |= taken[cells[k]];
      else for (let k = first; k < first + corners; k++) taken[cells[k]] |= bit;
    }
    return used;
  };
  await inSlices(
    team,
    chunkCount(chunks),
    (chunk) => {
      const used = mark(chunk, 0);
      const free = ~used & (used + 1);
      mark(chunk, free);
      if (free === 0) colours.push([chunk]);
      else colours[31 - Math.clz32(free)].push(chunk);
    },
    1,
  );
  return { ...chunks, sequence: colours.flat(), sizes: colours.map(({ length }) => length) };
}

/** Runs a step on all chunks, colour by colour. The step finds its items with `itemsOf`. */
export async function loopByColour<Name extends string>(
  team: Team,
  loop: Loop<Name>,
  step: Name,
  { sequence, sizes }: Colouring,
): Promise<void> {
  let done = 0;
  for (const size of sizes) {
    await loop(step, size, done);
    done += size;
    if (size > 0) team.progress(done / sequence.length);
  }
}

export function itemsOf(
  colouring: Colouring,
  chunk: number,
  [done]: Float64Array,
): [from: number, to: number] {
  const index = colouring.sequence[done + chunk];
  return [chunkStart(colouring, index), chunkStart(colouring, index + 1)];
}
