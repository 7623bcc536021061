import type { Layout } from './dataset.ts';
import { openTable, type ReadOptions } from './open.ts';
import { matchRoles, optionalLabel } from './roles.ts';
import { type SampleFile, withRoles } from './samples.ts';

/** Opens a file whose columns match a model's by name. Without `labelled`, it need not have the label. */
export function openForModel(
  path: string,
  layout: Layout,
  labelled: boolean,
  options: ReadOptions,
): Promise<SampleFile> {
  const model = { inputs: layout.inputs, roles: { ...layout.roles, label: labelled ? layout.roles.label : [] } };
  return openTable(path, { ...options, model }, (table) => {
    const { task, inputs, roles } = layout;
    const label = task === 'cluster' ? optionalLabel(table, layout) : roles.label;
    return withRoles(table, inputs, matchRoles(table, layout, labelled ? label : []));
  });
}

/** The file's column in which to look for gaps. A time column of another name may be in other units, so it is none. */
export function gapColumn({ roles: { time } }: SampleFile, { roles, stream }: Layout): string | undefined {
  if (time === undefined || roles.time === undefined || stream?.window.gap === undefined) return undefined;
  return time.toLowerCase() === roles.time.toLowerCase() ? time : undefined;
}
