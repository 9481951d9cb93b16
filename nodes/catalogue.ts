/** Every node type of the library, in the order of the stages. */
import type { NodeType } from '../graph/node.js';
import { matrixNode, vectorNode } from './assembly/nodes.js';
import { errorsNode } from './estimate/errors.js';
import { integrateNode } from './estimate/integrate.js';
import { volumeNode } from './estimate/volume.js';
import { deformNode } from './geometry/deform.js';
import { flatNode } from './geometry/flat.js';
import { topologyNode } from './geometry/topology.js';
import { interpolateLevelsetNode } from './levelset/interpolate.js';
import { bandNode } from './mesh/band.js';
import { vtuNode } from './output/vtu.js';
import { shapeNode } from './shape/node.js';
import { solveNode } from './solve/solve.js';
import { lagrangeNode } from './space/lagrange.js';
import { pickNode } from './space/pick.js';
import { interpolateNode } from './transfer/interpolate.js';
import { probeNode } from './transfer/probe.js';

export const catalogue: readonly NodeType[] = [
  shapeNode,
  bandNode,
  lagrangeNode,
  pickNode,
  interpolateLevelsetNode,
  flatNode,
  deformNode,
  topologyNode,
  interpolateNode,
  probeNode,
  matrixNode,
  vectorNode,
  solveNode,
  integrateNode,
  volumeNode,
  errorsNode,
  vtuNode,
];
