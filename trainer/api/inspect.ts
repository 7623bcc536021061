import { type ModelSource, type ModelSummary, resolveModel, summarise } from '../summary/summary.ts';

/** What a model is and how it was made. */
export async function inspect(source: ModelSource): Promise<ModelSummary> {
  return summarise(await resolveModel(source));
}
