import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import type { Task } from '../../schemas/tasks.ts';
import { kilobytes, percent } from '../base/format.ts';
import { modelFacts } from '../summary/facts.ts';
import type { ModelSummary } from '../summary/summary.ts';
import type { Evaluation } from '../tasks/evaluation.ts';
import type { Evidence } from './evidence.ts';
import { featureSection } from './features.ts';
import { html, Markup, section, shorten, whole } from './markup.ts';
import { sizeSection, type Tried } from './size.ts';
import { streamSections } from './stream.ts';
import { STYLE } from './style.ts';
import { taskParts } from './tasks.ts';

export interface Measured {
  figures: Evaluation<Task>;
  evidence: Evidence;
}

interface Report {
  title: string;
  model: ModelSummary;
  paths: string[];
  /** Which predictions the figures come from. */
  basis: string;
  /** Absent if there was nothing fair to measure on. */
  measured?: Measured;
  tried?: Tried[];
}

const MOST_FILES = 5;
const STYLE_HASH = createHash('sha256').update(STYLE).digest('base64');
const POLICY = `default-src 'none'; style-src 'sha256-${STYLE_HASH}'; base-uri 'none'; form-action 'none'`;

/** Without their folders, as the page gets passed around. */
function fileNames(paths: string[]): string {
  const names = paths.slice(0, MOST_FILES).map((path) => (path === '-' ? 'standard input' : basename(path)));
  return names.join(', ') + (paths.length > MOST_FILES ? ` and ${whole(paths.length - MOST_FILES)} more` : '');
}

function findings(model: ModelSummary, { figures, evidence }: Measured) {
  const { headline, sections } = taskParts(figures, evidence);
  const trace = evidence.finishTrace();
  if (trace && model.window && 'confusion' in figures) {
    sections.push(...streamSections(trace, model.window, figures, model.classes.length));
  }
  return {
    headline: {
      ...headline,
      [model.window ? 'windows' : 'rows']: whole(figures.count),
      'flagged as novel': percent(figures.novelShare),
    },
    sections: [featureSection(evidence, model.task), ...sections],
  };
}

/** One HTML file with no script, which its own policy forbids to load anything. */
export function renderPage({ title, model, paths, basis, measured, tried = [] }: Report): string {
  const found = measured && findings(model, measured);
  const headline = Object.entries({ ...found?.headline, 'model size': kilobytes(model.bytes) }).map(
    ([name, value]) => value && html`<div><dt>${name}</dt><dd>${value}</dd></div>`,
  );
  const facts = modelFacts(model).map(([name, fact]) => html`<tr><th>${name}</th><td>${shorten(fact, 1000)}</td></tr>`);
  const about = section('model', 'The model', html`<table>${facts}</table>`, 'As twinedge inspect prints it.', true);
  return html`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${new Markup(POLICY)}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${title}: ${fileNames(paths)}</title><style>${new Markup(STYLE)}</style></head>
    <body><header><h1>${title}: ${fileNames(paths)}</h1><p id="basis">${basis}</p></header>
    <dl>${headline}</dl>
    <main>${sizeSection(model, tried)}${found?.sections}${about}</main></body></html>
  `.source;
}
