// The kernels' entry points, in AssemblyScript. ../kernels.ts gives their TypeScript signatures.
export { addElementMatrices, addElementVectors, firstNotFinite, sampleField } from './element';
export {
  addChild,
  clearRows,
  factorBlock,
  packRows,
  solveRows,
  sweepBackward,
  sweepForward,
  updateRows,
} from './front';
export * from './math';
export { multiplyRows, relaxRows } from './sparse';
