// Which of a device's metrics are a model's inputs.
import * as v from 'valibot';
import { addTo } from '../base/lists.ts';
import type { Setup } from './setup.ts';
import { isGood, type Metric, type SparkplugMessage, valueOfMetric } from './sparkplug-wire.ts';

const QUALITIES: Record<number, string> = { 0: 'bad', 500: 'stale' };

/** How data may refer to the metric of an input. */
export const sourceSchema = v.object({
  name: v.string(),
  alias: v.nullable(v.string()),
  type: v.number(),
  route: v.optional(v.string()),
});
export type Source = v.InferOutput<typeof sourceSchema>;

export function sourceOf({ name = '', alias, type = 0, route }: Metric): Source {
  return { name, alias: alias ?? null, type, ...(route && { route }) };
}

/** No input takes an object, so a value of poor quality is rejected, and neither filled nor taken for a category. */
export function trustedValue(metric: Metric, bornType?: number): unknown {
  const { quality = 0 } = metric;
  return isGood(metric)
    ? valueOfMetric(metric, bornType)
    : { quality: QUALITIES[quality] ?? 'not good', code: quality };
}

/** The metrics that suit each input: by their whole name, or else its last part, where a template's members come last. */
export function matchesIn(metrics: Metric[], { inputs, mapped }: Setup): Metric[][] {
  const byName = new Map<string, Metric>();
  for (const metric of metrics) if (metric.name !== undefined) byName.set(metric.name, metric);
  const byEnding = new Map<string, Metric[]>();
  for (const [name, metric] of byName) addTo(byEnding, name.slice(name.lastIndexOf('/') + 1), metric);
  return inputs.map((name, input) => {
    const exact = byName.get(name);
    const endings = (!mapped[input] && byEnding.get(name)) || [];
    const plain = endings.filter(({ isMember }) => !isMember);
    return exact ? [exact] : plain.length > 0 ? plain : endings;
  });
}

/** What a data message says of the inputs. */
export function changesIn({ metrics, time }: SparkplugMessage, sources: (Source | undefined)[]) {
  const inputs = new Map<string, number[]>();
  const members = new Map<string, number[]>();
  for (const [input, source] of sources.entries()) {
    const { name, alias, route } = source ?? {};
    for (const label of [name && `name ${name}`, alias && `alias ${alias}`, route && `alias ${route}`]) {
      if (!label) continue;
      addTo(inputs, label, input);
      for (let end = label.indexOf('/'); end >= 0; end = label.indexOf('/', end + 1))
        addTo(members, label.slice(0, end), input);
    }
  }
  return metrics.flatMap((metric) => {
    const label = metric.name === undefined ? `alias ${metric.route ?? metric.alias}` : `name ${metric.name}`;
    // A template that is null or bad takes all its members with it.
    const found = inputs.get(label) ?? (metric.isNull || !isGood(metric) ? members.get(label) : undefined);
    return ((!metric.isHistorical && found) || []).map((input) => ({
      input,
      value: trustedValue(metric, sources[input]?.type),
      time: metric.time || time || 0,
    }));
  });
}
