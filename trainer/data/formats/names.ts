// Apart from the readers, so that the command can list its choices without loading them.
export const FILE_FORMATS = [
  'csv',
  'json',
  'libsvm',
  'arff',
  'edge-impulse',
  'mqtt-log',
  'home-assistant',
  'influxdb',
] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

export const LABEL_SOURCES = ['name', 'prefix', 'folder'] as const;
export type LabelSource = (typeof LABEL_SOURCES)[number];
