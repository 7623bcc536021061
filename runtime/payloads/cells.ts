import * as v from 'valibot';
import type { Rows, Stamp } from './rows.ts';
import type { Fields, Setup } from './setup.ts';
import { explainMissing, quote, type SampleSink } from './sink.ts';

/** Where the inputs and the time stand in a row of `width` cells; -1 where they do not, as `mismatch` explains. */
export const layoutSchema = v.object({
  width: v.number(),
  inputs: v.array(v.number()),
  time: v.number(),
  mismatch: v.nullable(v.string()),
});
export type Layout = v.InferOutput<typeof layoutSchema>;

export function layoutOf(columns: readonly string[], { names, timeName }: Setup): Layout {
  const positions = new Map<string | undefined, number>(columns.map((column, at) => [column, at]));
  const positionOf = (name: string | undefined) => positions.get(name) ?? -1;
  const inputs = names.map(positionOf);
  const lacking = names[inputs.indexOf(-1)];
  const mismatch =
    lacking === undefined ? null : `${explainMissing(lacking, columns, names)}; see --columns and --field`;
  return { width: columns.length, inputs, time: positionOf(timeName), mismatch };
}

/** Reads rows whose values are known by their position. */
export function cellReader({ names, config }: Setup, rows: Rows) {
  const columns = config.columns ?? names;
  const has = () => [...columns];

  return (topic: string, cells: readonly unknown[], layout: Layout, stamp: Stamp, sink: SampleSink): void => {
    const { mismatch } = layout;
    if (mismatch !== null) sink.reject('field', () => mismatch);
    else if (cells.length !== layout.width) {
      const count = `${cells.length} values, not ${layout.width}`;
      sink.reject(
        'field',
        () => `${quote(cells)} has ${count}, and the model needs ${quote(names, 300)}; name all with --columns`,
      );
    } else {
      const fields: Fields = new Map(layout.inputs.map((at, input) => [input, { value: cells[at] }]));
      rows.take(topic, fields, layout.time < 0 ? stamp : { time: cells[layout.time] }, has, sink);
    }
  };
}
