/** From an atlas, flat with a map or in space, to a mesh, its curved surface and the exact shape behind that. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import type { Formula } from '../../numerics/formula/formula.js';
import { sharedCopy, sharedFloat64 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { hullOf } from '../../numerics/sampled/box-tree.js';
import { freeMesh, type Mesh } from '../mesh/mesh.js';
import { type Atlas, type Pieces, piecesOf, refined, reordered, senseOf } from '../mesh/sheet/atlas.js';
import { orient } from '../mesh/sheet/orient.js';
import { measure, mortonOrder, requireAngles } from '../mesh/surface/finish.js';
import { type AtSites, atSites, INWARD, mapOf, SITE } from '../shape/map.js';
import {
  boxAround,
  CELL_DATA,
  describePoint,
  MARGIN,
  type Shape,
  type Sheet,
  sidesOf,
  widen,
} from '../shape/shape.js';
import { compacted } from '../shape/weld.js';
import { referenceNodes } from '../space/element.js';
import { numberNodes } from '../space/numbering.js';
import { nodePoints } from '../space/lagrange.js';
import type { Field } from '../space/space.js';
import type { FittedGeometry } from './geometry.js';
import { auditMap } from './sheet-map.js';
import { warnOfOverlap } from './sheet-overlap.js';
import { firstFolded } from './unfold.js';

interface SheetSource {
  readonly atlas: Atlas;
  /** If it is flat: the map of each patch. */
  readonly maps?: readonly (readonly Formula[])[];
  /** The setting that it comes from. */
  readonly setting: string;
  /** What helps against a defect, small angles, folded cells and, unless they are wanted, rims that meet. */
  readonly advice: {
    readonly defect: string;
    readonly angle: string;
    readonly folded: string;
    readonly slit?: string;
  };
}

const CENTRE = [[1 / 3, 1 / 3]];
/** Nodes of neighbours that are farther apart than this share of the whole do not meet. */
const TEAR = 1e-5;

/** Evaluates an atlas at the same reference points of each piece. */
class Locator {
  constructor(
    private readonly team: Team,
    private readonly atlas: Atlas,
    private readonly positions?: AtSites,
  ) {}

  /** Three numbers for each point, as the atlas gives them. */
  async places(
    { parents, corners: c }: Pieces,
    references: readonly (readonly number[])[],
  ): Promise<Float64Array> {
    const [places, point] = [new Float64Array(3 * parents.length * references.length), new Float64Array(3)];
    const locateCells = (from: number, to: number): void => {
      for (let i = from * references.length; i < to * references.length; i++) {
        const cell = Math.floor(i / references.length);
        const s = references[i % references.length][0];
        const t = references[i % references.length][1];
        const at = 6 * cell;
        this.atlas.locate(
          parents[cell],
          c[at] + s * (c[at + 2] - c[at]) + t * (c[at + 4] - c[at]),
          c[at + 1] + s * (c[at + 3] - c[at + 1]) + t * (c[at + 5] - c[at + 1]),
          point,
        );
        for (let axis = 0; axis < 3; axis++) places[3 * i + axis] = point[axis];
      }
    };
    await inSlices(this.team, parents.length, locateCells, 256);
    return places;
  }

  async sites(pieces: Pieces, references: readonly (readonly number[])[]): Promise<Float64Array> {
    const [places, centres] = [await this.places(pieces, references), await this.places(pieces, CENTRE)];
    const sites = new Float64Array((SITE.length * places.length) / 3);
    for (let i = 0, at = 0; at < sites.length; i++, at += SITE.length) {
      for (let axis = 0; axis < 2; axis++) {
        const x = places[3 * i + axis];
        sites[at + axis] = x;
        sites[at + 2 + axis] = x + INWARD * (centres[3 * Math.floor(i / references.length) + axis] - x);
      }
      sites[at + 4] = places[3 * i + 2];
    }
    return sites;
  }

  async inSpace(pieces: Pieces, references: readonly (readonly number[])[]): Promise<Float64Array> {
    return this.positions
      ? this.positions(await this.sites(pieces, references))
      : this.places(pieces, references);
  }

  /** Those that no cell uses lie on one that is used. */
  async vertices(pieces: Pieces): Promise<Float64Array> {
    const corners = await this.inSpace(pieces, referenceNodes(1, 3));
    const vertices = new Float64Array(3 * pieces.vertexCount).map((_, i) => corners[i % 3]);
    for (let i = 0; i < corners.length; i++)
      vertices[3 * pieces.cells[Math.floor(i / 3)] + (i % 3)] = corners[i];
    return vertices;
  }
}

function rimOf(names: readonly string[], parts: Int32Array): Pick<Mesh, 'rim'> {
  const used = [...new Set(parts)].filter((part) => part >= 0).toSorted((a, b) => a - b);
  if (used.length === 0) return {};
  const numbers = names.map((_, part) => used.indexOf(part));
  return {
    rim: {
      names: used.map((part) => names[part]),
      parts: sharedCopy(parts.map((part) => (part < 0 ? -1 : numbers[part]))),
    },
  };
}

/** `targets` has the positions of each cell's nodes. */
async function displacementOf(team: Team, mesh: Mesh, degree: number, targets: Float64Array): Promise<Field> {
  const numbering = await numberNodes(team, mesh.cells, 3, mesh.vertices.length / 3, degree);
  const points = await nodePoints(team, mesh, numbering, degree);
  const [values, tolerance] = [sharedFloat64(points.length).fill(NaN), TEAR * Math.max(...sidesOf(mesh.box))];
  for (let i = 0; i < targets.length; i++) {
    const at = 3 * numbering.cellNodes[Math.floor(i / 3)] + (i % 3);
    const shift = targets[i] - points[at];
    if (Math.abs(shift - values[at]) > tolerance || !Number.isFinite(shift))
      throw new SettingError(
        ['map'],
        `near ${describePoint(points.subarray(at - (i % 3), at - (i % 3) + 3), mesh.box)} it jumps or has no value, which tears the surface. It must be continuous.`,
      );
    values[at] = shift;
  }
  // The vertices are in place, but for the round-off between two sides of a seam.
  if (degree === 1) values.fill(0);
  return { space: { mesh, degree, components: 3, ...numbering, points }, values };
}

async function flatOf(
  locator: Locator,
  pieces: Pieces,
  degree: number,
): Promise<Omit<NonNullable<Sheet['flat']>, 'maps'>> {
  const [places, centres] = [
    await locator.places(pieces, referenceNodes(degree, 3)),
    await locator.places(pieces, CENTRE),
  ];
  const cells = sharedFloat64(CELL_DATA * pieces.parents.length);
  for (let cell = 0; cell < pieces.parents.length; cell++) {
    cells.set(centres.subarray(3 * cell, 3 * cell + 3), CELL_DATA * cell);
    cells[CELL_DATA * cell + 3] = senseOf(pieces, cell);
  }
  return { degree, nodes: sharedCopy(places.filter((_, i) => i % 3 < 2)), cells };
}

interface SheetOutputs {
  readonly geometry: FittedGeometry;
  readonly shape: Shape;
  readonly mesh: Mesh;
  readonly triangles: number;
  readonly minAngle: number;
}

export async function sheetOf(
  context: NodeContext,
  { atlas, maps, setting, advice }: SheetSource,
  degree: number,
  refinements: number,
): Promise<SheetOutputs> {
  const { definitions } = context;
  const map = maps && mapOf(maps, definitions);
  const locator = new Locator(context, atlas, map && atSites(map.position));
  const whole = piecesOf(atlas, atlas.cells, new Int8Array(atlas.cells.length / 3));
  if (map) await auditMap(context, map, await locator.sites(whole, [...referenceNodes(1, 3), ...CENTRE]));
  const coarse = await locator.vertices(whole);
  const box = widen(boxAround(hullOf(coarse)), MARGIN);
  const near = (point: ArrayLike<number>): string => `near ${describePoint(point, box)}`;
  const { partners, signs } = orient({ vertices: coarse, cells: atlas.cells }, (fault, point) => {
    throw new SettingError([setting], `${near(point)} the mesh ${fault}. ${advice.defect}`);
  });

  let pieces = piecesOf(atlas, partners, signs);
  for (let count = 0; count < refinements; count++) pieces = refined(pieces);
  const unsorted = { vertices: await locator.vertices(pieces), cells: pieces.cells };
  pieces = reordered(pieces, await mortonOrder(context, unsorted));
  const { vertices, cells } = compacted({ ...unsorted, cells: pieces.cells });
  const mesh = { ...freeMesh(3, vertices, cells, box), ...rimOf(atlas.names, pieces.parts) };
  const measures = await measure(context, mesh);
  requireAngles(mesh, measures, setting, advice.angle, context.warn);

  const targets = await locator.inSpace(pieces, referenceNodes(degree, 3));
  const geometry = { mesh, displacement: await displacementOf(context, mesh, degree, targets) };
  const folded = await firstFolded(context, geometry);
  if (folded >= 0)
    throw new SettingError(
      [setting],
      `${near(vertices.subarray(3 * cells[3 * folded], 3 * cells[3 * folded] + 3))} the mesh is badly shaped: a curved triangle folds over, or nearly so. ${advice.folded}`,
    );
  await warnOfOverlap(context, mesh, await locator.inSpace(pieces, CENTRE), advice.slit);
  const flat = maps && { maps, ...(await flatOf(locator, pieces, atlas.isCurved ? degree : 1)) };
  const shape = { definitions, box, sheet: { flat } };
  return { geometry, shape, mesh, triangles: cells.length / 3, minAngle: measures.minAngle };
}
