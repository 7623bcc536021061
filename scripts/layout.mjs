// The rule of the source's layout: a folder imports only from itself and from folders that stand before it in
// docs/architecture.md, and no files import each other in a cycle. Imports of types and lazy imports count.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';

const PAGE = 'docs/architecture.md';
const PARTS = ['schemas', 'runtime', 'trainer'];
const IMPORT = /\b(?:from|import)\s*\(?\s*['"`](\.\.?\/[^'"`\n]+)['"`]/g;

/** @typedef {Map<string, string[]>} Graph What each file or folder imports. */

/** The folders of the page's "Import order", in which a subfolder's line is indented under its parent's. A parent's
 * own files stand after its subfolders.
 * @param {string} page */
function orderIn(page) {
  const listing = /^## Import order$.*?^```text\n(.*?)^```/ms.exec(page)?.[1] ?? '';
  const order = [];
  /** @type {string[]} */
  const open = [];
  for (const [, indent, name] of listing.matchAll(/^( *)([\w-]+)\//gm)) {
    order.push(...open.splice(indent.length / 2).reverse());
    open.push(posix.join(open.at(-1) ?? '', name));
  }
  return [...order, ...open.reverse()];
}

/** @param {string} root @returns {Graph} */
function importsIn(root) {
  const files = PARTS.flatMap((part) =>
    readdirSync(join(root, part), { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => posix.join(part, ...name.split(sep))),
  );
  /** AssemblyScript leaves the ending out.
   * @param {string} file */
  const importsOf = (file) =>
    [...readFileSync(join(root, file), 'utf8').matchAll(IMPORT)].map(([, path]) =>
      posix.join(file, '..', path.replace(/(\.[jt]s)?$/, '.ts')),
    );
  return new Map(files.sort().map((file) => [file, importsOf(file)]));
}

/** @param {Graph} graph */
function cyclesOf(graph) {
  /** @type {string[][]} */
  const cycles = [];
  const seen = new Set();
  /** @param {string} file @param {string[]} path */
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file]);
    if (seen.has(file)) return;
    seen.add(file);
    for (const next of new Set(graph.get(file))) visit(next, [...path, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

/** Every way in which the checkout at `root` breaks the rule.
 * @param {string} root */
export function layoutFaults(root) {
  const order = orderIn(readFileSync(join(root, PAGE), 'utf8'));
  const graph = importsIn(root);
  /** A WebAssembly module's source counts as its parent's.
   * @param {string} file */
  const folderOf = (file) => posix.dirname(file).replace(/\/assembly$/, '');
  /** @param {string} file */
  const rankOf = (file) => order.indexOf(folderOf(file));
  const folders = [...new Set([...graph.keys()].map(folderOf))];
  return [
    ...folders.filter((folder) => !order.includes(folder)).map((folder) => `${folder}/ has no place in ${PAGE}`),
    ...order
      .filter((listed) => !folders.some((folder) => `${folder}/`.startsWith(`${listed}/`)))
      .map((listed) => `${PAGE} lists ${listed}/, which has no source`),
    ...[...graph].flatMap(([file, imports]) =>
      imports
        .filter((target) => !graph.has(target) || (rankOf(file) >= 0 && rankOf(target) > rankOf(file)))
        .map((target) => `${file} imports ${target}, which does not stand before it in ${PAGE}`),
    ),
    ...cyclesOf(graph).map((cycle) => `import cycle: ${cycle.join(' -> ')}`),
  ];
}
