export type { Prediction, Result } from '../schemas/result.ts';
export { type LoadOptions, loadModel, type Model, type Stream } from './model/model.ts';
export type { Counters } from './service/monitor/counters.ts';
export { type ServeOptions, type Service, serve } from './service/serve.ts';
