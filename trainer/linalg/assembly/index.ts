// The trainer's inner loops, in AssemblyScript. Pointers and strides are in bytes.
export * from './cholesky';
export * from './descent';
export * from './kernel';
export * from './product';
export * from './vector';
