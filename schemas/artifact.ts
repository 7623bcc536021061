import * as v from 'valibot';
import { type ColumnRule, columnRulesSchema } from './column-rules.ts';
import { type Decision, decisionSchema } from './decision.ts';
import { type Layer, layersSchema } from './layers.ts';
import { type ReadingRules, readingRulesSchema, sensorsSuit } from './reading-rules.ts';
import { type FeatureRecipe, featureRecipeSchema, MAX_CHANNELS, type WindowSpec, windowSchema } from './signal.ts';
import { TASK_TRAITS, TASKS, type Task } from './tasks.ts';
import { finite, index, type Tensor, tensorOfRank } from './tensor.ts';

export type ParameterValue = number | string | boolean;

/** The training file's columns that were not inputs. */
export interface Roles {
  label: string[];
  time?: string;
  recording?: string;
  group?: string;
}

/** confidence = 1 / (1 + exp(-(slope * margin + intercept))), where the margin is the winner's lead. */
export interface Calibration {
  slope: number;
  intercept: number;
}

/** When an input is flagged as unlike the training data. */
export interface Novelty {
  /** They read what the model's layers read. The input is novel if even their smallest output is above `threshold`. */
  layers: Layer[];
  threshold: number;
  /** It is also novel if a value is larger than this, after the model's first layer where that is a scale layer. */
  reach: number;
  /** And so is a window in which one of these channels holds a single value. */
  lively?: number[];
}

/** A record for people; nothing in it changes a prediction. */
export interface Training {
  method: string;
  kernel: string;
  params: Record<string, ParameterValue>;
  /** The steps that made the model smaller than the method's plain form. */
  compression: string[];
  rows: number;
  seed: number;
  /** Rows with a non-zero multiplier, for methods that have them. The stored centres can be more or fewer. */
  supportVectors?: number;
  validation?: { scheme: string; metric: string; score: number };
}

/** A trained model, as docs/model-format.md describes it. */
export interface Artifact {
  task: Task;
  /** Class, label or cluster names; empty for regression. */
  classes: string[];
  /** A table's columns or a stream's channels, in training order. */
  inputs: string[];
  /** For the inputs that are boolean or categorical, or may be missing; in the order of the inputs. */
  columns?: ColumnRule[];
  /** Values that stand for a missing one in files and messages, such as `-200`. */
  missing?: string[];
  roles: Roles;
  /** Present if records must be told apart or joined. It takes format version 2. */
  readings?: ReadingRules;
  /** Present in models of streams, whose layers read a window's features. */
  stream?: { window: WindowSpec; features: FeatureRecipe };
  layers: Layer[];
  decision: Decision;
  calibration?: Calibration;
  novelty?: Novelty;
  training: Training;
  /** Rows of inputs to the layers, and the scores that they must give within `tolerance`. */
  selfTest: { inputs: Tensor; scores: Tensor; tolerance: number };
}

export const MAX_CLASSES = 1000;
const MAX_SELF_TEST_ROWS = 64;

const distinctNames = v.pipe(
  v.array(v.string()),
  v.check((names) => new Set(names).size === names.length, 'a name occurs twice'),
);

function decisionSuitsTask({ task, decision, classes }: Artifact): boolean {
  if (!TASK_TRAITS[task].decisions.includes(decision.type)) return false;
  if (decision.type === 'bounds') return decision.limits.length === classes.length;
  return decision.type === 'value' || classes.length >= 2;
}

function streamSuitsInputs({ stream, inputs, novelty }: Artifact): boolean {
  if (!stream) return novelty?.lively === undefined;
  const channels = [...stream.features.magnitudes.flat(), ...(novelty?.lively ?? [])];
  return inputs.length <= MAX_CHANNELS && channels.every((channel) => channel < inputs.length);
}

function columnsSuitInputs({ columns = [], inputs, stream }: Artifact): boolean {
  return columns.every(
    ({ input, categories, fill }, at) =>
      input < (columns[at + 1]?.input ?? inputs.length) && !(stream && (categories || fill !== undefined)),
  );
}

const fields: v.GenericSchema<Artifact> = v.object({
  task: v.picklist(TASKS),
  classes: v.pipe(distinctNames, v.maxLength(MAX_CLASSES)),
  inputs: v.pipe(distinctNames, v.minLength(1)),
  columns: v.optional(columnRulesSchema),
  missing: v.optional(v.array(v.string())),
  roles: v.object({
    label: distinctNames,
    time: v.optional(v.string()),
    recording: v.optional(v.string()),
    group: v.optional(v.string()),
  }),
  readings: v.optional(readingRulesSchema),
  stream: v.optional(v.object({ window: windowSchema, features: featureRecipeSchema })),
  layers: layersSchema,
  decision: decisionSchema,
  calibration: v.optional(v.object({ slope: finite, intercept: finite })),
  novelty: v.optional(
    v.object({
      layers: layersSchema,
      threshold: v.pipe(finite, v.gtValue(0)),
      reach: finite,
      lively: v.optional(v.array(index)),
    }),
  ),
  training: v.object({
    method: v.string(),
    kernel: v.string(),
    params: v.record(v.string(), v.union([finite, v.string(), v.boolean()])),
    compression: v.array(v.string()),
    rows: index,
    seed: index,
    supportVectors: v.optional(index),
    validation: v.optional(v.object({ scheme: v.string(), metric: v.string(), score: finite })),
  }),
  selfTest: v.object({ inputs: tensorOfRank(2), scores: tensorOfRank(2), tolerance: finite }),
});

export const artifactSchema: v.GenericSchema<Artifact> = v.pipe(
  fields,
  v.check(decisionSuitsTask, 'the decision does not suit the task and its classes'),
  v.check(({ selfTest }) => selfTest.inputs.shape[0] <= MAX_SELF_TEST_ROWS, 'the self-test has too many rows'),
  v.check(columnsSuitInputs, 'the column rules do not suit the inputs'),
  v.check(({ readings = {}, inputs }) => sensorsSuit(readings, inputs.length), 'the sensors do not suit the inputs'),
  v.check(streamSuitsInputs, 'the feature recipe does not suit the channels'),
);
