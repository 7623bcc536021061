import { expect, test } from 'vitest';
import { rowsUnder, textOf, textUnder } from './pages.ts';

const PAGE = 'docs/reference.md';
const entries = Object.keys(JSON.parse(textOf('package.json')).exports).filter((name) => !name.endsWith('.json'));

// An export is supported for good, so adding one takes an edit of the page too.
test.each(entries.map((entry) => entry.slice(2)))('the reference lists just what twinedge/%s exports', (entry) => {
  const list = /export (?:type )?\{([^}]*)\} from '.*';/g;
  const source = textOf(`${entry}/index.ts`);
  expect(source.replace(list, '')).not.toContain('export');
  const exported = [...source.matchAll(list)].flatMap(([, names]) => names.match(/\w+(?=\s*(,|$))/g));
  const documented = rowsUnder(PAGE, `### twinedge/${entry}`).flatMap(([names]) => names.match(/(?<=^`|, `)\w+/g));
  expect(documented.sort()).toEqual(exported.sort());
});

test.each([
  ['Model', 'runtime/model/model.ts'],
  ['Stream', 'runtime/model/model.ts'],
  ['Service', 'runtime/service/serve.ts'],
])('the reference names every member of %s', (name, file) => {
  const [body] = textOf(file).split(`export interface ${name} {`)[1].split('\n}');
  const members = body.match(/(?<=^ {2}(readonly )?)\w+(?=[?:(<])/gm);
  const page = textUnder(PAGE, '## The library');
  expect(members.filter((member) => !new RegExp(`\`${member}[\`(]`).test(page))).toEqual([]);
});
