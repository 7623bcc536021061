import { expect, test } from 'vitest';
import { examplesOf } from '../../trainer/cli/examples.ts';
import { tableOf, textOf } from './pages.ts';

const INTRODUCTION = `# Commands

\`twinedge COMMAND --help\` prints the same flags, and \`twinedge --version\` the version. In a clone, write \`npx twinedge\`.
This page is made from the commands' definitions by \`npx vitest run docs/commands --update\`.

Results go to standard output, and progress and warnings to standard error. The exit code is 0 on success, 1 on bad data
or a failure, and 2 on a wrong call. With \`TWINEDGE_DEBUG=1\`, an error also prints its stack trace.`;

const PAGES = {
  record: ['recording'],
  train: ['training', 'data', 'tasks'],
  evaluate: ['tasks', 'report'],
  predict: ['data'],
  inspect: ['artifact'],
  methods: ['methods', 'parameters'],
  export: ['onnx'],
  bundle: ['raspberry-pi'],
  run: ['running', 'results', 'monitoring'],
  replay: ['running'],
  keygen: ['updates'],
  deploy: ['updates'],
};

function rowOf({ flags, description, argChoices, defaultValue, presetArg, mandatory }): string[] {
  const notes = [
    description.replace(/[$<*]/g, '\\$&'),
    argChoices && `one of ${argChoices.map((choice) => `\`${choice}\``).join(', ')}`,
    defaultValue !== undefined && `default: \`${defaultValue}\``,
    presetArg !== undefined && `without a value: ${presetArg}`,
    mandatory && '**required**',
  ];
  return [`\`${flags}\``, notes.filter(Boolean).join('; ')];
}

/** A table for each group of flags, by its heading; the command's own is ''. A required flag counts as its own. */
function groupsOf({ registeredArguments, options }): Map<string, string> {
  const groups = new Map([['', registeredArguments.map((own) => [`\`${own.name()}\``, own.description])]]);
  for (const option of options) {
    const heading = (!option.mandatory && option.flags !== '--broker <url>' && option.helpGroupHeading) || '';
    groups.set(heading, [...(groups.get(heading) ?? []), rowOf(option)]);
  }
  const filled = [...groups].filter(([, rows]) => rows.length > 0);
  return new Map(filled.map(([heading, rows]) => [heading.replace(/:$/, ''), tableOf(['give', 'meaning'], rows)]));
}

test('docs/commands.md is what the commands declare', async () => {
  const names = [...textOf('trainer/cli/main.ts').matchAll(/^ {2}(\w+): \(\) => import/gm)].map(([, name]) => name);
  const commands = [];
  for (const name of names) commands.push((await import(`../../trainer/cli/${name}.ts`)).command);
  const groups = commands.map(groupsOf);
  const isShared = ([heading, table]) => heading && groups.filter((own) => own.get(heading) === table).length > 1;
  const link = (heading: string) => `[${heading}](#${heading.toLowerCase().replaceAll(' ', '-')})`;

  const sections = commands.flatMap((command, at) => {
    const name = names[at];
    const pages = PAGES[name]?.map((page) => `[${page}](${page}.md)`).join(', ');
    const shared = [...groups[at]].filter(isShared).map(([heading]) => link(heading.toLowerCase()));
    const calls = examplesOf(name)
      .split('\n')
      .slice(2)
      .filter((call) => call !== `  twinedge ${name}`);
    return [
      `## ${name}`,
      [`  twinedge ${name} ${command.usage().replace(/\[options\]/, command.options.length ? '$&' : '')}`, ...calls]
        .map((line) => `  ${line.trimEnd()}`)
        .join('\n'),
      pages && `See ${pages}.${shared.length > 0 ? ` It also takes the flags for ${shared.join(' and ')}.` : ''}`,
      ...[...groups[at]].flatMap((group) => (isShared(group) ? [] : [group[0] && `### ${group[0]}`, group[1]])),
    ];
  });
  const common = [...new Map(groups.flatMap((own) => [...own].filter(isShared)))];
  const overview = commands.map((command) => [link(command.name()), command.description()]);
  const parts = [
    INTRODUCTION,
    tableOf(['command', 'what it does'], overview),
    ...sections,
    '## Shared flags',
    ...common.flatMap(([heading, table]) => [`### ${heading}`, table]),
  ];
  await expect(`${parts.filter(Boolean).join('\n\n')}\n`).toMatchFileSnapshot('../../docs/commands.md');
});
