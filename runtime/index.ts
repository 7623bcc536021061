export type { Prediction, Result } from '../schemas/result.ts';
export { type LoadOptions, loadModel, type Model, type Stream } from './model/model.ts';
