import { expect, test } from 'vitest';
import { methods } from '../../trainer/index.ts';
import { tableOf } from './pages.ts';

const SHARED = ['gamma', 'centres', 'degree', 'coef0', 'multiclass'];

function parameterTable(parameters): string {
  const rows = parameters.map((own) => [`\`${own.name}\``, own.about, own.range, own.default, own.tune?.join(', ')]);
  return tableOf(['name', 'meaning', 'values', 'default', 'tuned over'], rows);
}

test('docs/parameters.md is what the methods declare', async () => {
  const all = methods();
  const common = all[0].parameters.filter(({ name }) => SHARED.includes(name));
  const sections = all.map(({ id, title, paper, task, kernels, parameters }) => {
    const own = parameters.filter(
      (parameter) => !common.some((other) => JSON.stringify(other) === JSON.stringify(parameter)),
    );
    return `## ${id}\n\n${title} (${paper}). Task: ${task}. Kernels: ${kernels.join(', ')}.\n\n${parameterTable(own)}`;
  });
  const introduction = `# Parameters

Set one with \`--param NAME=VALUE\`; \`twinedge methods\` prints the same list. A method's first kernel is its default.
This page is made from the methods' declarations by \`npx vitest run docs/parameters --update\`.

These apply wherever the kernel or a two-class method calls for them, unless the method lists its own form:`;
  await expect(`${[introduction, parameterTable(common), ...sections].join('\n\n')}\n`).toMatchFileSnapshot(
    '../../docs/parameters.md',
  );
});
