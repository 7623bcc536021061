export type { Artifact } from './artifact.ts';
export { decodeArtifact, encodeArtifact } from './codec.ts';
export { TwinedgeError, UsageError } from './errors.ts';
export type { Prediction, Result } from './result.ts';
export type { Task } from './tasks.ts';
