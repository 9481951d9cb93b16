// The kernels' entry points, in AssemblyScript. ../kernels.ts gives their TypeScript signatures.
export { addElementMatrices, addElementVectors, firstNotFinite, sampleField } from './element';
export * from './precision';
export * from './math';
export { multiplyRows, relaxRows } from './sparse';
export { addTimeProducts } from './prism';
export { cutCells } from './cut';
export { addToBundle, sweepBundleBackward, sweepBundleForward } from './bundle';
