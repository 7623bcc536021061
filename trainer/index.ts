export { type Evaluation, evaluate } from './evaluate.ts';
export { inspect, type ModelSummary } from './inspect.ts';
export { type MethodSummary, methods } from './list-methods.ts';
export { type FilePrediction, predict } from './predict.ts';
export type { TrainOptions } from './settings.ts';
export { type TrainResult, train } from './train.ts';
