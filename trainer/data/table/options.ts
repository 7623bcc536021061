import type { Task } from '../../../schemas/tasks.ts';
import type { DialectOptions } from '../text/dialect.ts';
import type { Layout } from './layout.ts';

export type FileFormat =
  | 'csv'
  | 'json'
  | 'libsvm'
  | 'arff'
  | 'influxdb'
  | 'mqtt-log'
  | 'home-assistant'
  | 'edge-impulse'
  | 'serial-log'
  | 'labview'
  | 'empatica'
  | 'oscilloscope'
  | 'ts'
  | 'wav'
  | 'npy'
  | 'xlsx'
  | 'cbor';

export const LABEL_SOURCES = ['name', 'prefix', 'folder'] as const;
export type LabelSource = (typeof LABEL_SOURCES)[number];

/** Columns by name. Each option overrides a guess. */
export interface RoleOptions {
  /** What to predict. It decides which columns can be labels. */
  task?: Task;
  label?: string[];
  ignore?: string[];
  /** Inputs, whatever they look like. */
  keep?: string[];
  /** Inputs of a table that hold names or codes. */
  categorical?: string[];
  time?: string;
  recording?: string;
  group?: string;
}

/** How files are found and read. Each but `onWarning` is a flag of the commands that read files. */
export interface ReadOptions extends DialectOptions {
  /** By default, a file's content shows its format. */
  fileFormat?: FileFormat;
  /** Labels all rows of a file by its name up to the first dot, by that without a closing number, or by its folder. */
  labelFrom?: LabelSource;
  /** A file of time ranges or events that labels the rows. */
  labels?: string;
  /** An MQTT filter for the lines of a log. */
  onlyTopic?: string;
  onWarning?: (message: string) => void;
}

export interface OpenOptions extends ReadOptions, RoleOptions {
  /** The model that the file is for, with the labels that are needed. A format may leave some of its columns unsaid. */
  model?: Pick<Layout, 'inputs' | 'roles'>;
  /** All the files of the call. */
  files?: string[];
  signal?: AbortSignal;
}
