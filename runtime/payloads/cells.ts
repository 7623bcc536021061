import * as v from 'valibot';
import { type Fields, type Rows, type Setup, type Stamp, UNTIMED } from './setup.ts';
import { explainMissing, quote, type SampleSink } from './sink.ts';

/** Where the inputs and the time stand in a row of `width` cells; -1 where they do not, as `mismatch` explains. */
export const layoutSchema = v.object({
  width: v.number(),
  inputs: v.array(v.number()),
  time: v.number(),
  mismatch: v.nullable(v.string()),
});
export type Layout = v.InferOutput<typeof layoutSchema>;

export function layoutOf(columns: readonly string[], { inputs: wanted, names, firstTag, timeName }: Setup): Layout {
  const positions = new Map<string | undefined, number>(columns.map((column, at) => [column, at]));
  const positionOf = (name: string | undefined) => positions.get(name) ?? -1;
  const inputs = names.map(positionOf);
  // A line of one sensor has only some of the inputs, under other names.
  const isPartial = firstTag > wanted.length && inputs.slice(0, firstTag).some((at) => at >= 0);
  const lacking = isPartial ? undefined : wanted[inputs.indexOf(-1)];
  const mismatch =
    lacking === undefined ? null : `${explainMissing(lacking, columns, wanted)}; see --columns and --field`;
  return { width: columns.length, inputs, time: positionOf(timeName), mismatch };
}

/** Inputs without names of their own can be told by their position alone. */
export const areUnnamed = (inputs: readonly string[]) => inputs.every((name) => /^(column |c)\d+$/.test(name));

/** Reads rows whose values are known by their position. */
export function cellReader({ inputs: names, config, needsTimes }: Setup, rows: Rows) {
  const columns = config.columns ?? names;
  const has = () => [...columns];

  const takesWindows = !needsTimes && !config.columns && areUnnamed(names);

  return function read(
    topic: string,
    cells: readonly unknown[],
    layout: Layout,
    stamp: Stamp,
    sink: SampleSink,
    list?: string,
  ): void {
    const { mismatch } = layout;
    if (mismatch !== null) sink.reject('field', () => mismatch);
    else if (takesWindows && cells.length > layout.width && cells.length % layout.width === 0) {
      for (let at = 0; at < cells.length; at += layout.width)
        read(topic, cells.slice(at, at + layout.width), layout, UNTIMED, sink, list);
    } else if (cells.length !== layout.width) {
      const count = `${cells.length} values, not ${layout.width}`;
      sink.reject(
        'field',
        () => `${quote(cells)} has ${count}, and the model needs ${quote(names, 300)}; name all with --columns`,
      );
    } else {
      const fields: Fields = new Map(
        layout.inputs.flatMap((at, name) => (at < 0 ? [] : [[name, { value: cells[at] }]])),
      );
      rows.take(topic, fields, layout.time < 0 ? stamp : { time: cells[layout.time] }, has, sink, list);
    }
  };
}
