import { encodedNames } from '../../../runtime/model/inputs/encoder.ts';
import { createFeatureExtractor, featureNames } from '../../../runtime/signal/features/features.ts';
import { isConstant } from '../../../runtime/signal/features/stuck.ts';
import { errorAt, type Warn } from '../../base/messages.ts';
import type { SampleFile } from '../samples/samples.ts';
import type { Layout } from '../table/layout.ts';
import type { Dataset } from './dataset.ts';
import type { Example } from './examples.ts';
import { GrowingArray } from './growing.ts';
import { encodeRows, type InputColumns, type Settled } from './input-columns.ts';
import { leakWarnings } from './leaks.ts';
import { HELD_EXAMPLES } from './spill.ts';
import { type TargetList, targetList } from './targets.ts';
import type { Thinning } from './thinning.ts';

/** Turns examples into a dataset as they are read. */
export class DatasetBuilder {
  file!: SampleFile;
  /** A file without the group column is a group of its own. */
  readonly groupNumbers = new Map<string | SampleFile, number>();
  private count = 0;
  private readonly thinning: Thinning | undefined;
  private readonly names: string[];
  private readonly extractor;
  private readonly extracted: Float32Array;
  private readonly constant: Int32Array;
  private readonly targets: TargetList;
  private readonly features: GrowingArray<Float32Array>;
  private readonly groups: GrowingArray<Int32Array>;
  private readonly recordings: GrowingArray<Int32Array>;
  private readonly starts: GrowingArray<Int32Array>;

  constructor(
    private readonly layout: Layout,
    thinning?: Thinning,
  ) {
    const { inputs, stream } = layout;
    this.targets = targetList(layout, thinning?.files);
    this.thinning = this.targets.thin && thinning;
    this.names = stream ? featureNames(stream.features, inputs, stream.window.size) : inputs;
    this.extractor = stream && createFeatureExtractor(stream.features, inputs.length, stream.window.size);
    this.constant = new Int32Array(inputs.length);
    this.extracted = new Float32Array(this.names.length);
    const files = this.thinning?.files;
    const numbers = () => new GrowingArray<Int32Array>(Int32Array, 1, files);
    this.features = new GrowingArray<Float32Array>(Float32Array, this.names.length, files);
    [this.groups, this.recordings, this.starts] = [numbers(), numbers(), numbers()];
  }

  add(values: Float32Array, example: Example): void {
    const { sample, recording, start } = example;
    const { extractor, extracted, groupNumbers, file } = this;
    this.targets.add(file, example);
    if (this.layout.roles.group !== undefined) {
      const group = sample.group ?? file;
      if (!groupNumbers.has(group)) groupNumbers.set(group, groupNumbers.size);
      this.groups.push(groupNumbers.get(group) ?? 0);
    }
    if (extractor) {
      extractor.extract(values, extracted);
      if (!extracted.every(Number.isFinite)) {
        const problem = 'the window that ends here has values too large to compute with; correct or rescale them';
        throw errorAt(file.table.path, sample.line, problem);
      }
      const channels = this.constant.length;
      for (let channel = 0; channel < channels; channel++)
        if (isConstant(values, channels, channel)) this.constant[channel]++;
      this.recordings.push(recording);
      this.starts.push(start);
    }
    this.features.pushRow(extractor ? extracted : values);
    this.count++;
  }

  /** `settled` is what was learned of a table's columns. */
  finish(
    columns: InputColumns,
    options: { group?: string; onWarning?: Warn },
  ): { dataset: Dataset; settled?: Settled } {
    const { thinning, features, count } = this;
    const { group, onWarning } = options;
    const thinned = thinning && count > HELD_EXAMPLES ? this.targets.thin?.(thinning) : undefined;
    const picks = thinned?.picks;
    const targets = this.targets.finish(onWarning, picks);
    const settled = this.layout.stream ? undefined : columns.settle(() => features.blocks(), count);
    const layout = settled ? { ...this.layout, inputs: settled.inputs, columns: settled.columns } : this.layout;
    const names = settled ? encodedNames(settled.inputs, settled.columns) : this.names;
    const read = features.finish(picks);
    const dataset: Dataset = {
      layout,
      count: targets.labels.length,
      width: names.length,
      features: settled?.narrow(read) ?? read,
      featureNames: names,
      ...targets,
    };
    if (group !== undefined || this.groupNumbers.size > 1) dataset.groups = this.groups.finish(picks);
    if (layout.stream) {
      const [recordings, starts] = [this.recordings.finish(picks), this.starts.finish(picks)];
      dataset.windows = { recordings, starts, constant: this.constant };
    }
    if (thinning && thinned) {
      const { answers, classSizes } = thinned;
      dataset.whole = { count, answers, classSizes, features: this.spillFeatures(thinning, settled) };
    }
    for (const warning of [...(settled?.warnings ?? []), ...leakWarnings(dataset)]) onWarning?.(warning);
    if (settled) dataset.features = encodeRows(settled, dataset.features);
    return { dataset, settled };
  }

  private spillFeatures({ files }: Thinning, settled: Settled | undefined) {
    const isAsRead = !settled || (!settled.columns && settled.ignored.length === 0);
    if (isAsRead) return this.features.spill(files);
    return this.features.rewrite(files, (block) => encodeRows(settled, settled.narrow(block)));
  }
}
