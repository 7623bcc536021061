// The SIMD engine's inner loops, in AssemblyScript. All numbers are f32; pointers and strides are in bytes.
// Each function takes `rows` rows. A row's result has the same bits whichever rows it is computed with.
export { affine } from './affine';
export { decay, distances, exponents } from './centres';
export { largest, rank, scale } from './vectors';
