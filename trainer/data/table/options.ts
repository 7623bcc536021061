import type { PayloadConfig } from '../../../schemas/payload-config.ts';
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

export const LABEL_SOURCES = ['name', 'prefix', 'folder', 'parent'] as const;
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
  /** The column that names the device. The model keeps it for `run`. */
  keyField?: string;
}

/** How files are found and read. Each but `onWarning` is a flag of the commands that read files. */
export interface ReadOptions extends DialectOptions, Pick<PayloadConfig, 'timeUnit' | 'hold' | 'maxAge'> {
  /** By default, a file's content shows its format. */
  fileFormat?: FileFormat;
  /** Labels all rows of a file by its name up to the first dot, by that without a closing number, by its folder or the one above. */
  labelFrom?: LabelSource;
  /** Labels all rows of a file by what this regular expression, or its first group, finds in the file's name or path. */
  labelPattern?: string;
  /** A file that labels the rows: by time ranges, by events, by file or recording, or row by row. */
  labels?: string;
  /** The column that names each row's sensor; `file` if each file is one sensor's; `none` to join nothing. */
  splitBy?: string;
  /** Samples a second: of a file without times, or at which held values are joined. */
  sampleRate?: number;
  /** An MQTT filter for the lines of a log. */
  onlyTopic?: string;
  onWarning?: (message: string) => void;
}

export interface SensorFile {
  sensor: string;
  path: string;
}

export const wantsWindows = ({ window, model }: OpenOptions) => (model ? !!model.stream : window !== undefined);

export interface OpenOptions extends ReadOptions, RoleOptions {
  /** The model that the file is for, with the labels that are needed. A format may leave some of its columns unsaid. */
  model?: Pick<Layout, 'inputs' | 'roles' | 'stream' | 'readings'>;
  /** As in `train`. */
  window?: number | string;
  channels?: number;
  /** How much of a file is read at a time. */
  chunkBytes?: number;
  /** All the files of the call. A recording that has a file for each sensor stands under a name of its own. */
  files?: string[];
  sensorFiles?: Map<string, SensorFile[]>;
  signal?: AbortSignal;
}
