import { LoadedModel, type Model, openModel } from '../../runtime/model/model.ts';
import type { Roles, Training } from '../../schemas/artifact.ts';
import type { ColumnRule } from '../../schemas/column-rules.ts';
import { UsageError } from '../../schemas/errors.ts';
import type { ReadingRules } from '../../schemas/reading-rules.ts';
import type { WindowSpec } from '../../schemas/signal.ts';
import type { Task } from '../../schemas/tasks.ts';

export interface ModelSummary extends Training {
  id: string;
  task: Task;
  /** The size of the file. */
  bytes: number;
  /** Kernel centres stored in the file; 0 for a linear model. */
  centres: number;
  classes: string[];
  inputs: string[];
  /** If some inputs are boolean or categorical, or have a fill. */
  columns?: ColumnRule[];
  /** Values that stand for a missing one. */
  missing?: string[];
  roles: Roles;
  /** If it has several sensors, or takes the device from a field. */
  readings?: ReadingRules;
  window?: WindowSpec;
  /** How many values the layers read: columns, or features of a window. */
  features: number;
  precision: string;
}

/** A path, a file's bytes, or what `loadModel` gave. */
export type ModelSource = Model | string | Uint8Array;

export async function resolveModel(source: ModelSource): Promise<LoadedModel> {
  if (typeof source === 'string' || source instanceof Uint8Array) return openModel(source);
  if (source instanceof LoadedModel) return source;
  throw new UsageError("give a model's path, its bytes, or a model from loadModel");
}

/** The first release stored its networks under the name and parameters of the planes that they started from. */
function trulyNamed(training: Training): Training {
  const compression = training.compression.filter((step) => step !== 'learned-weights');
  if (compression.length === training.compression.length) return training;
  const { centres, gamma } = training.params;
  return { ...training, method: 'rbf-network', params: { centres, gamma }, compression };
}

export function summarise({ id, bytes, artifact, network }: LoadedModel): ModelSummary {
  const { task, classes, inputs, columns, missing, roles, readings, stream, layers, training } = artifact;
  const centres = layers.flatMap((layer) => (layer.type === 'kernel' ? [layer.centres] : []));
  const weights = layers.flatMap((layer) => (layer.type === 'affine' ? [layer.weights] : []));
  return {
    id,
    task,
    ...trulyNamed(training),
    bytes: bytes.length,
    centres: centres[0]?.shape[0] ?? 0,
    classes,
    inputs,
    ...(columns && { columns }),
    ...(missing && { missing }),
    roles,
    ...(readings && { readings }),
    ...(stream && { window: stream.window }),
    features: network.input.length,
    precision: [...new Set([...centres, ...weights].map((tensor) => tensor.type))].sort().join(' and '),
  };
}
