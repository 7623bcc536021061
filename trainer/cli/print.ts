import type { ColumnRule } from '../../schemas/columns.ts';
import { COMPRESSION } from '../fit/recipe.ts';
import type { ModelSummary } from '../inspect.ts';
import type { LeaderboardEntry } from '../train.ts';

/** Names come from users' files, and a control character in one must not drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function warn(message: string): void {
  console.error(`warning: ${printable(message)}`);
}

/** One JSON value, or text for people. */
export function printResult<Value>(value: Value, json: boolean | undefined, describe: (value: Value) => string): void {
  console.log(json ? JSON.stringify(value) : printable(describe(value)));
}

export const percent = (share: number) => `${(100 * share).toFixed(2)}%`;
export const digits = (value: number, count = 4) => `${Number(value.toPrecision(count))}`;

/** A validation score: a share as a percentage, and any other to four digits. */
export function formatScore(metric: string, score: number): string {
  return metric.endsWith('accuracy') ? percent(score) : digits(score);
}

export const kilobytes = (bytes: number) => `${(bytes / 1024).toFixed(1)} KB`;

/** Aligned columns; those listed in `right` are set flush right. */
export function table(rows: (string | number)[][], right: (column: number) => boolean = () => false): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => String(row[column]).length)));
  const pad = (cell: string, column: number) =>
    right(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => row.map(String).map(pad).join('  ').trimEnd()).join('\n');
}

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
  const { window, validation, supportVectors } = model;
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

export const describeModel = (model: ModelSummary) => table(modelFacts(model));

export function describeLeaderboard(entries: LeaderboardEntry[], metric = 'accuracy'): string {
  const rows = entries.map(({ chosen, score, bytes, centres, features, method, kernel, compression }) => {
    return [
      chosen ? '*' : '',
      formatScore(metric, score),
      kilobytes(bytes),
      centres,
      features,
      `${method} ${kernel}`,
      compression.join(', '),
    ];
  });
  const header = [
    '',
    metric.endsWith('accuracy') ? 'validation' : metric,
    'size',
    'centres',
    'features',
    'method',
    'compression',
  ];
  return `${table([header, ...rows], (column) => column < 5)}\n* chosen: the best, or a smaller one that is within noise of it`;
}
