import { DEFAULT_OUT, type ModelConfig, type RunConfig } from '../../schemas/config.ts';
import { UsageError } from '../../schemas/errors.ts';
import { Routes } from '../mqtt/topics.ts';
import { formatOf } from '../payloads/formats.ts';

/** One model's settings, with the defaults filled in. */
export interface ModelPlan extends Pick<ModelConfig, 'model' | 'payload' | 'results' | 'maxKeys'> {
  /** Only an entry of `models` has one. */
  name?: string;
  out: string;
  routes: Routes;
}

function planOf({ topics, ...settings }: Omit<ModelPlan, 'routes'> & { topics: string[] }): ModelPlan {
  const { makesKeys = false } = formatOf(settings.payload);
  return { ...settings, routes: new Routes(topics, settings.out, makesKeys) };
}

export function planModels(config: Partial<RunConfig>, model: ModelConfig['model'] | undefined): ModelPlan[] {
  const { models, topics, out, payload, results, maxKeys } = config;
  if (!models) {
    if (model === undefined || !topics) throw new UsageError('give both "model" and "topics", or else "models"');
    return [planOf({ model, topics, out: out ?? DEFAULT_OUT, payload, results, maxKeys })];
  }
  if ((model ?? topics ?? out) !== undefined) {
    throw new UsageError('each of "models" has its own model, topics and out; give none of those beside the list');
  }
  return models.map((entry) =>
    planOf({
      ...entry,
      out: entry.out ?? DEFAULT_OUT.replace('/', `/${entry.name}/`),
      payload: entry.payload ?? payload,
      results: entry.results ?? results,
      maxKeys: entry.maxKeys ?? maxKeys,
    }),
  );
}
