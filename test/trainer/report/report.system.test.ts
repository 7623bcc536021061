import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { parseHTML } from 'linkedom';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { scratch, succeed } from '../../support/command.ts';

const path = scratch();
const LABELS = ['<script>', '"><img>', '=1+1', '</svg><script>document.title="ran"</script>', '<img src=/label>'];
const COLUMN = '<img src=/c>';
const FILE = '<img src=file>&amp;.csv';
const FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

let [served, requests, visits] = ['', [], 0];
const server = createServer((request, response) => {
  if (request.url !== '/favicon.ico') requests.push(request.url);
  response.setHeader('content-type', 'text/html').end(request.url === '/' ? served : '');
});
afterAll(() => server.close());

/** The page as Chromium holds it once it has loaded, and what it asked for. */
async function visit(page: string) {
  [served, requests] = [page, []];
  const url = `http://127.0.0.1:${server.address().port}/`;
  const profile = `--user-data-dir=${path(`profile-${visits++}`)}`;
  const { stdout, stderr } = await promisify(execFile)('chromium', [
    ...FLAGS,
    profile,
    '--enable-logging=stderr',
    '--dump-dom',
    url,
  ]);
  const { document } = parseHTML(stdout);
  const texts = (selector: string) => Array.from(document.querySelectorAll(selector), (node) => node.textContent);
  return { texts, requests, wasBlocked: /Content Security Policy/.test(stderr) };
}

beforeAll(async () => {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const random = new Random(1);
  const lines = Array.from({ length: 4000 }, (_, i) => {
    const k = Math.floor(i / 80) % LABELS.length;
    return `${i / 10},${k + 0.6 * random.normal()},"${LABELS[k].replaceAll('"', '""')}"\n`;
  });
  writeFileSync(path(FILE), `time,${COLUMN},label\n${lines.join('')}`);
  const model = path('model.msgpack');
  const options = ['--window', '8', '--no-tune', '--kernel', 'linear', '--threads', '1'];
  await succeed('train', path(FILE), '-o', model, ...options, '--report', path('train.html'));
  await succeed('evaluate', model, path(FILE), '--report', path('evaluate.html'));
}, 90_000);

test.each(['train', 'evaluate'])(
  'Chromium shows the page of %s with every name as text, and loads nothing more',
  async (command) => {
    const { texts, requests, wasBlocked } = await visit(readFileSync(path(`${command}.html`), 'utf8'));
    expect({ requests, wasBlocked }).toEqual({ requests: ['/'], wasBlocked: false });
    expect(texts('script, img, link, iframe, [src], [href]')).toEqual([]);
    expect(texts('h1')[0]).toContain(FILE);
    expect(texts('h2')).toEqual([
      'Accuracy against size',
      'The features that matter',
      'Calibration',
      'Confusion',
      'Each class',
      'Timeline',
      'False alarms and detection delay',
      'The model',
    ]);
    expect(texts('#classes tbody th').sort()).toEqual(LABELS.toSorted());
    expect(texts('#confusion td').reduce((total, count) => total + Number(count), 0)).toBe(500);
    expect(texts('#timeline svg text')).toEqual(expect.arrayContaining(LABELS.slice(0, 3)));
    expect(texts('#features svg text').filter((name) => name.startsWith(`${COLUMN}.`))).not.toEqual([]);
    expect(texts('#alarms thead th')).toContain('false alarms an hour');
  },
  60_000,
);

test("the page's policy would stop markup that got in", async () => {
  const intruder = '<img src="/intruder"><script>document.querySelector("h1").textContent = "ran"</script></main>';
  const { texts, requests, wasBlocked } = await visit(
    readFileSync(path('train.html'), 'utf8').replace('</main>', intruder),
  );
  expect({ requests, wasBlocked }).toEqual({ requests: ['/'], wasBlocked: true });
  expect(texts('h1')[0]).toMatch(/^Training report/);
}, 60_000);
