import { errorAt, plural } from '../../base/messages.ts';
import { MAX_RECORDINGS } from '../table/table.ts';
import type { Sample, SampleFile } from './samples.ts';

/** Values held in the open windows of one file: 1 GB. */
const MAX_OPEN_VALUES = 2 ** 28;

/**
 * Gives a function that finds the state of a sample's recording, made by `create` on first sight. Recordings may be
 * interleaved. Two groups never share one, since each subject may well have its own "trial 1".
 */
export function byRecording<State>(file: SampleFile, size: number, create: () => State): (sample: Sample) => State {
  const { table, inputs, roles } = file;
  const most = Math.min(MAX_RECORDINGS, Math.floor(MAX_OPEN_VALUES / (size * inputs.length)));
  const groups = new Map<string | undefined, Map<string | undefined, State>>();
  let count = 0;
  let startedUnnamed: boolean | undefined;
  return (sample) => {
    const { group, recording } = sample;
    const known = groups.get(group)?.get(recording);
    if (known) return known;
    const column = roles.recording ?? roles.group;
    startedUnnamed ??= recording === '';
    if (startedUnnamed !== (recording === '')) {
      throw errorAt(table.path, sample.line, 'some rows name their recording and some do not; fill them all', column);
    }
    if (++count > most) {
      const problem = `a file holds at most ${plural(most, 'recording')} with this window; split it, or check --recording`;
      throw errorAt(table.path, sample.line, problem, column);
    }
    const state = create();
    groups.set(group, (groups.get(group) ?? new Map()).set(recording, state));
    return state;
  };
}
