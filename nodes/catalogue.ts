/** Every node type of the library, in the order of the stages. */
import type { NodeType } from '../graph/node.js';
import { fieldSumNode, matrixSumNode, vectorSumNode } from './assembly/combine.js';
import { matrixNode, vectorNode } from './assembly/nodes.js';
import { calculateNode, requireNode } from './estimate/calculate.js';
import { efficiencyNode } from './estimate/efficiency.js';
import { flowErrorsNode } from './estimate/flow-errors.js';
import { errorsNode } from './estimate/errors.js';
import { extremumNode } from './estimate/extremum.js';
import { estimateNode } from './estimate/indicators.js';
import { integrateNode } from './estimate/integrate.js';
import { markNode } from './estimate/mark.js';
import { massNode } from './estimate/mass.js';
import { maximumNode } from './estimate/maximum.js';
import { nodalErrorsNode } from './estimate/nodal.js';
import { cycleNode, courseNode, slopeNode } from './estimate/table.js';
import { volumeNode } from './estimate/volume.js';
import { deformNode } from './geometry/deform.js';
import { extrudeNode } from './geometry/extrude.js';
import { fittedNode } from './geometry/fitted.js';
import { flatNode } from './geometry/flat.js';
import { implicitNode } from './geometry/implicit.js';
import { liftNode } from './geometry/lift.js';
import { domainNode, fileNode } from './geometry/sheet-nodes.js';
import { slabNode } from './geometry/slab.js';
import { topologyNode } from './geometry/topology.js';
import { trianglesNode } from './geometry/triangles.js';
import { closestNode } from './levelset/closest.js';
import { distanceNode } from './levelset/distance.js';
import { interpolateLevelsetNode } from './levelset/interpolate.js';
import { redistanceNode } from './levelset/redistance.js';
import { bandNode } from './mesh/band.js';
import { cubesNode } from './mesh/cubes.js';
import { curveNode } from './mesh/curve.js';
import { refineNode } from './mesh/refine.js';
import { slabMeshNode } from './mesh/slab.js';
import { sweepNode } from './mesh/sweep.js';
import { surfaceNode } from './mesh/surface/node.js';
import { csvNode } from './output/csv.js';
import { drawNode } from './output/draw.js';
import { meshFileNode } from './output/mesh.js';
import { plotNode } from './output/plot.js';
import { plyNode } from './output/ply.js';
import { pvdNode } from './output/pvd.js';
import { viewNode } from './output/view.js';
import { vtuNode } from './output/vtu.js';
import { shapeAtNode, shapeNode, shapeOriginNode } from './shape/node.js';
import { peaksNode } from './shape/peaks.js';
import { conditionNode } from './solve/condition-number.js';
import { eigenNode } from './solve/eigen.js';
import { infSupNode } from './solve/inf-sup.js';
import { newtonNode } from './solve/newton.js';
import { factorizeNode } from './solve/factorize.js';
import { penalizedNode } from './solve/penalized.js';
import { rotationsNode } from './solve/rotations.js';
import { eachNode } from './solve/each.js';
import { balanceNode } from './solve/balance.js';
import { splitNode } from './solve/split.js';
import { solveNode } from './solve/solve.js';
import { fieldAtNode, slabSpaceNode } from './space/in-time.js';
import { conditionsNode } from './mesh/conditions.js';
import { fixMatrixNode, fixVectorNode } from './solve/fixed.js';
import { piolaNode, discontinuousNode, edgesNode } from './space/hybrid.js';
import { lagrangeNode } from './space/lagrange.js';
import { joinNode, pickNode } from './space/pick.js';
import { recoverNode } from './space/recover.js';
import { carryNode } from './transfer/carry.js';
import { interpolateNode } from './transfer/interpolate.js';
import { marchNode } from './transfer/march.js';
import { probeNode } from './transfer/probe.js';

export const catalogue: readonly NodeType[] = [
  shapeNode,
  shapeAtNode,
  shapeOriginNode,
  peaksNode,
  bandNode,
  sweepNode,
  slabMeshNode,
  cubesNode,
  curveNode,
  surfaceNode,
  refineNode,
  conditionsNode,
  lagrangeNode,
  discontinuousNode,
  piolaNode,
  edgesNode,
  slabSpaceNode,
  fieldAtNode,
  pickNode,
  joinNode,
  recoverNode,
  interpolateLevelsetNode,
  closestNode,
  distanceNode,
  redistanceNode,
  flatNode,
  deformNode,
  slabNode,
  trianglesNode,
  liftNode,
  implicitNode,
  fittedNode,
  domainNode,
  fileNode,
  extrudeNode,
  topologyNode,
  interpolateNode,
  carryNode,
  marchNode,
  probeNode,
  matrixNode,
  vectorNode,
  fieldSumNode,
  matrixSumNode,
  vectorSumNode,
  solveNode,
  penalizedNode,
  rotationsNode,
  infSupNode,
  eachNode,
  splitNode,
  balanceNode,
  newtonNode,
  fixMatrixNode,
  fixVectorNode,
  factorizeNode,
  conditionNode,
  eigenNode,
  integrateNode,
  maximumNode,
  extremumNode,
  massNode,
  volumeNode,
  errorsNode,
  flowErrorsNode,
  nodalErrorsNode,
  estimateNode,
  efficiencyNode,
  markNode,
  calculateNode,
  requireNode,
  slopeNode,
  cycleNode,
  courseNode,
  drawNode,
  vtuNode,
  plyNode,
  pvdNode,
  meshFileNode,
  csvNode,
  viewNode,
  plotNode,
];
