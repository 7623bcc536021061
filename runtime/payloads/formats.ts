import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { bareValues } from './bare-values.ts';
import { csv } from './csv.ts';
import { json, msgpack } from './documents.ts';
import { senml } from './senml.ts';
import type { PayloadFormat } from './setup.ts';
import { sparkplug } from './sparkplug.ts';

const FORMATS: Record<NonNullable<PayloadConfig['format']>, PayloadFormat> = {
  json,
  msgpack,
  csv,
  senml,
  sparkplug,
  value: bareValues,
};

export const formatOf = (config: PayloadConfig | undefined): PayloadFormat => FORMATS[config?.format ?? 'json'];
