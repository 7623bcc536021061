import { expect, test } from 'vitest';
import { methods } from '../../trainer/index.ts';
import { tableOf } from './pages.ts';

const SHARED = ['gamma', 'centres', 'degree', 'coef0', 'multiclass'];
const KERNELS = ['linear', 'rbf', 'poly', 'quadratic'];

const INTRODUCTION = `# Parameters

<!-- This page is made from the methods' declarations by \`npx vitest run docs/parameters --update\`. -->

\`\`\`sh
twinedge train data.csv --method svm --param c=4 -o model.msgpack
\`\`\`

\`--param\` fixes a parameter, and the search tunes the others over the values shown here, where "1 to 16 (×4)" means 1, 4
and 16. \`twinedge methods\` prints each method's list in full. Unless its section says otherwise, a method classifies, and
takes the linear, rbf, poly and quadratic kernels.

## Shared parameters

The first four apply wherever a method has the rbf or poly kernel, and \`multiclass\` to the methods that separate two
classes at a time. A method's section says where it differs.`;

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const namesOf = (parameters) => parameters.map(({ name }) => `\`${name}\``).join(', ');

/** A long geometric series is given by its ends and its ratio. */
function tuned(values = []): string {
  const ratios = new Set(values.slice(1).map((value, at) => Number((value / values[at]).toPrecision(9))));
  const [ratio] = ratios;
  const isSeries = values.length > 3 && ratios.size === 1 && Number.isFinite(ratio);
  return isSeries ? `${values[0]} to ${values.at(-1)} (×${ratio})` : values.join(', ');
}

function parameterTable(parameters): string {
  const rows = parameters.map((own) => [
    namesOf([own]),
    own.about,
    own.range.replace(/^(a number|one of) /, '').replace(/^a whole number/, 'whole'),
    own.default,
    tuned(own.tune),
  ]);
  return tableOf(['name', 'meaning', 'values', 'default', 'tuned'], rows);
}

test('docs/parameters.md is what the methods declare', async () => {
  const all = methods();
  const common = all[0].parameters.filter(({ name }) => SHARED.includes(name));
  const pairwise = { ...common.at(-1), range: 'one of ovo, ovr', default: 'ovo', tune: ['ovo', 'ovr'] };
  const condensing = all.find(({ id }) => id === 'svm').parameters.find(({ name }) => name === 'centres');
  const users = all.filter(({ parameters }) => parameters.some((parameter) => same(parameter, condensing)));
  const ids = new Intl.ListFormat('en-GB').format(users.map(({ id }) => `\`${id}\``));
  const note = `In ${ids}, \`centres\` has another meaning: ${condensing.about}.`;
  const stated = [...common, pairwise, condensing];
  // A method that shares several rows with an earlier one refers to that one's table.
  const tables = [];
  const sections = all.map(({ id, title, paper, task, kernels, parameters }) => {
    const own = parameters.filter((parameter) => !stated.some((other) => same(other, parameter)));
    const inTable = ({ rows }) => own.filter((parameter) => rows.some((other) => same(other, parameter)));
    const [source] = tables.toSorted((a, b) => inTable(b).length - inTable(a).length);
    const repeated = source ? inTable(source) : [];
    const borrowed = repeated.length > 1 ? repeated : [];
    const rows = own.filter((parameter) => !borrowed.includes(parameter));
    tables.push({ id, rows });
    const facts = [
      `${title} (${paper}).`,
      task !== 'classify' && `Task: ${task}.`,
      KERNELS.every((kernel) => kernels.includes(kernel))
        ? `Default kernel: ${kernels[0]}.`
        : `Kernels: ${kernels[0]}${kernels.length > 1 ? ` (default), ${kernels.slice(1).join(', ')}` : ' only'}.`,
      parameters.some((parameter) => same(parameter, pairwise)) && '`multiclass` defaults to ovo.',
      borrowed.length > 0 && `${namesOf(borrowed)} are as for [${source.id}](#${source.id}).`,
    ];
    return [`## ${id}`, facts.filter(Boolean).join(' '), rows.length > 0 && parameterTable(rows)];
  });
  const parts = [INTRODUCTION, parameterTable(common), note, ...sections.flat()];
  await expect(`${parts.filter(Boolean).join('\n\n')}\n`).toMatchFileSnapshot('../../docs/parameters.md');
});
