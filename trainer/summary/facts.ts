import type { ColumnRule } from '../../schemas/column-rules.ts';
import { digits, formatScore, kilobytes } from '../base/format.ts';
import { describeJoin } from '../data/sensors/describe-join.ts';
import { COMPRESSION } from '../fit/spec.ts';
import type { ModelSummary } from './summary.ts';

function formatParams(params: ModelSummary['params']): string {
  const short = (value: unknown) =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(3)) : value;
  return Object.entries(params)
    .map(([name, value]) => `${name}=${short(value)}`)
    .join(' ');
}

const MOST_LISTED = 30;

function abridged(names: string[]): string {
  return `${names.length}: ${names.slice(0, MOST_LISTED).join(', ')}${names.length > MOST_LISTED ? ', ...' : ''}`;
}

/** One fact under another, with the name beside the first. */
const listed = (name: string, facts: string[]) => facts.map((fact, at) => [at === 0 ? name : '', fact]);

function describeRule({ boolean, categories, fill }: ColumnRule): string {
  const kind = categories ? `categories (${abridged(categories)})` : boolean ? 'boolean' : 'number';
  if (fill === undefined) return kind;
  return `${kind}; if missing, ${categories?.[fill] ?? (boolean ? fill === 1 : digits(fill, 7))}`;
}

function columnFacts({ inputs, columns = [], missing }: ModelSummary): string[][] {
  const rules = columns.slice(0, MOST_LISTED).map((rule) => `${inputs[rule.input]}: ${describeRule(rule)}`);
  if (columns.length > MOST_LISTED) rules.push(`and ${columns.length - MOST_LISTED} more; --json lists all`);
  return [...listed('columns', rules), ...listed('means missing', missing ? [missing.join(', ')] : [])];
}

const ANSWERS: Record<ModelSummary['task'], (model: ModelSummary) => string[]> = {
  classify: ({ classes }) => ['classes', abridged(classes)],
  multilabel: ({ classes }) => ['labels', abridged(classes)],
  regress: ({ roles }) => ['value', roles.label.join()],
  cluster: ({ classes }) => ['clusters', `${classes.length}`],
};

/** Rows of a name and a fact. */
export function modelFacts(model: ModelSummary): string[][] {
  const { window, readings, validation, supportVectors } = model;
  const rate = window?.period ? ` at ${digits(1 / window.period)} Hz` : '';
  const vectors = supportVectors === undefined ? '' : ` (${supportVectors} support vectors)`;
  const meanings = new Map(Object.entries(COMPRESSION));
  const steps = model.compression.map((step) => (meanings.has(step) ? `${step}: ${meanings.get(step)}` : step));
  const rows = [
    ['model', `${model.id}, ${model.bytes} bytes (${kilobytes(model.bytes)}), ${model.precision}`],
    ['task', model.task],
    ['method', `${model.method}, ${model.kernel} kernel`],
    ['parameters', formatParams(model.params)],
    ...listed('compression', steps.length > 0 ? steps : ['none']),
    ['centres', `${model.centres} stored${vectors}`],
    ANSWERS[model.task](model),
    ['inputs', abridged(model.inputs)],
    ...columnFacts(model),
    readings?.sensors && ['sensors', describeJoin(readings)],
    readings?.keyField === undefined ? undefined : ['device', `named by the field ${readings.keyField}`],
    window && ['windows', `${window.size} samples every ${window.hop}${rate}, ${model.features} features`],
    ['trained on', `${model.rows} ${window ? 'windows' : 'rows'}, seed ${model.seed}`],
    [
      'validation',
      validation
        ? `${formatScore(validation.metric, validation.score)} ${validation.metric} (${validation.scheme})`
        : 'none',
    ],
  ];
  return rows.filter((row) => row !== undefined);
}
