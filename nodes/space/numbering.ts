/** Numbers the Lagrange nodes of a mesh of triangles or tetrahedra. */
import { sharedInt32 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import { nodeIndices } from './element.js';

/** A vertex, edge, face or the interior of the reference cell, with the nodes inside it. */
interface Entity {
  readonly corners: readonly number[];
  readonly nodes: number[];
}

function entitiesOf(indices: readonly (readonly number[])[]): Entity[] {
  const entities = new Map<string, Entity>();
  indices.forEach((index, node) => {
    const corners = [...index.keys()].filter((corner) => index[corner] > 0);
    const entity = entities.get(corners.join()) ?? { corners, nodes: [] };
    entity.nodes.push(node);
    entities.set(corners.join(), entity);
  });
  return [...entities.values()];
}

/** A node's place inside its edge or face, the same from every cell: it goes by the order of the vertices' numbers. */
function placeIn({ corners }: Entity, index: readonly number[], cells: Int32Array, at: number): number {
  let [lowest, highest] = [corners[0], corners[0]];
  let interior = 0;
  for (const corner of corners) {
    if (cells[at + corner] < cells[at + lowest]) lowest = corner;
    if (cells[at + corner] > cells[at + highest]) highest = corner;
    interior += index[corner] - 1;
  }
  const away = interior - (index[lowest] - 1);
  return corners.length === 2 ? away : (away * (away + 1)) / 2 + index[highest] - 1;
}

export interface Numbering {
  readonly nodeCount: number;
  /** For each cell its nodes, in the order of `nodeIndices`. */
  readonly cellNodes: Int32Array;
}

/** Nodes are numbered as they are first met, and those inside one edge or face follow each other. */
export async function numberNodes(
  team: Team,
  cells: Int32Array,
  corners: 3 | 4,
  vertexCount: number,
  degree: number,
): Promise<Numbering> {
  if (degree === 1) return { nodeCount: vertexCount, cellNodes: cells };
  const indices = nodeIndices(corners, degree);
  const entities = entitiesOf(indices);
  const cellCount = cells.length / corners;
  const cellNodes = sharedInt32(cellCount * indices.length);
  const table = new TupleTable(vertexCount + (degree === 2 ? 2 : 4) * cellCount);
  /** For each entity of the table: its first node, plus one. */
  const firstNodes = new Int32Array(cellCount * entities.length);
  let nodeCount = 0;

  const numberCell = (cell: number): void => {
    const at = cell * corners;
    for (const entity of entities) {
      const { length } = entity.corners;
      let first = nodeCount;
      if (length < 4) {
        const [a, b, c] = entity.corners;
        const number = table.numberOfSet(
          cells[at + a],
          length > 1 ? cells[at + b] : -1,
          length > 2 ? cells[at + c] : -1,
        );
        first = (firstNodes[number] ||= nodeCount + 1) - 1;
      }
      if (first === nodeCount) nodeCount += entity.nodes.length;
      for (let i = 0; i < entity.nodes.length; i++) {
        const node = entity.nodes[i];
        const isPlain = length === 4 || entity.nodes.length === 1;
        cellNodes[cell * indices.length + node] =
          first + (isPlain ? i : placeIn(entity, indices[node], cells, at));
      }
    }
  };
  await inSlices(
    team,
    cellCount,
    (from, to) => {
      for (let cell = from; cell < to; cell++) numberCell(cell);
    },
    1024,
  );
  return { nodeCount, cellNodes };
}

/** For each node its first place in `cellNodes`, which gives one cell that has it. */
export function firstPlaces({ nodeCount, cellNodes }: Numbering): Int32Array {
  const places = sharedInt32(nodeCount);
  for (let place = cellNodes.length - 1; place >= 0; place--) places[cellNodes[place]] = place;
  return places;
}
