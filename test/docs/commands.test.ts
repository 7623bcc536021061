import { expect, test } from 'vitest';
import { tableOf, textOf } from './pages.ts';

const PAGE = 'docs/reference.md';
const NOTE = "<!-- This section is made from the commands' definitions by `npx vitest run docs/commands --update`. -->";

const GUIDES = {
  record: 'data.md#recording-from-a-broker',
  train: 'training.md',
  evaluate: 'training.md',
  predict: 'data.md',
  inspect: 'model-format.md',
  methods: 'methods.md',
  export: 'deploying.md#exporting-to-onnx',
  bundle: 'deploying.md',
  run: 'running.md',
  replay: 'running.md#trying-it-with-a-file',
  keygen: 'deploying.md#updating-a-running-model',
  deploy: 'deploying.md#updating-a-running-model',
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
  return new Map(filled.map(([heading, rows]) => [heading.replace(/:$/, ''), tableOf(['argument', 'meaning'], rows)]));
}

test('the commands in docs/reference.md are what the commands declare', async () => {
  const names = [...textOf('trainer/cli/main.ts').matchAll(/^ {2}(\w+): \(\) => import/gm)].map(([, name]) => name);
  const commands = [];
  for (const name of names) commands.push((await import(`../../trainer/cli/${name}.ts`)).command);
  const groups = commands.map(groupsOf);
  const isShared = ([heading, table]) => heading && groups.filter((own) => own.get(heading) === table).length > 1;
  const link = (heading: string) => `[${heading}](#${heading.toLowerCase().replaceAll(' ', '-')})`;

  const sections = commands.flatMap((command, at) => {
    const name = names[at];
    const shared = [...groups[at]].filter(isShared).map(([heading]) => link(heading.toLowerCase()));
    const usage = command.usage().replace(/\[options\]/, command.options.length ? '$&' : '');
    return [
      `### ${name}`,
      `    twinedge ${name} ${usage}`.trimEnd(),
      [
        `${command.description().replace(/^./, (first) => first.toUpperCase())}.`,
        GUIDES[name] && `See [the guide](${GUIDES[name]}).`,
        shared.length > 0 && `It also takes the flags for ${shared.join(' and ')}.`,
      ]
        .filter(Boolean)
        .join(' '),
      ...[...groups[at]].flatMap((group) => (isShared(group) ? [] : [group[0] && `#### ${group[0]}`, group[1]])),
    ];
  });
  const common = [...new Map(groups.flatMap((own) => [...own].filter(isShared)))];
  const parts = [
    NOTE,
    `The commands are ${names.map(link).join(', ')}.`,
    ...sections,
    '### Shared flags',
    ...common.flatMap(([heading, table]) => [`#### ${heading}`, table]),
  ];
  const section = `\n${parts.filter(Boolean).join('\n\n')}\n`;
  const page = textOf(PAGE);
  const written = /(?<=\n## Commands\n).*?(?=\n## )/s;
  expect(page).toMatch(written);
  await expect(page.replace(written, () => section)).toMatchFileSnapshot(`../../${PAGE}`);
});
