import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { bareValues } from './bare-values.ts';
import { parseCbor, parseMessagePack } from './binary-documents.ts';
import { csv } from './csv.ts';
import { documents, json, type Parse } from './documents.ts';
import { influx } from './influx.ts';
import { parseJson } from './json.ts';
import { packed } from './packed.ts';
import { senml } from './senml.ts';
import type { PayloadFormat } from './setup.ts';
import { sparkplug } from './sparkplug.ts';

type FormatFor = (config: PayloadConfig) => PayloadFormat;

const hasLayout = ({ layout, layoutField }: PayloadConfig) => (layout ?? layoutField) !== undefined;

/** Documents, in which a layout may unpack one field. */
const nests =
  (parse: Parse, plain = documents(parse)): FormatFor =>
  (config) =>
    hasLayout(config) ? packed(config, parse) : plain;

const FORMATS: Record<NonNullable<PayloadConfig['format']>, FormatFor> = {
  json: nests(parseJson, json),
  msgpack: nests(parseMessagePack),
  cbor: nests(parseCbor),
  csv: () => csv,
  influx,
  senml: () => senml,
  sparkplug: () => sparkplug,
  value: () => bareValues,
  binary: (config) => packed(config, parseJson),
};

/** Throws a `UsageError` for a layout that cannot be read. */
export const formatOf = (config: PayloadConfig = {}): PayloadFormat => FORMATS[config.format ?? 'json'](config);
