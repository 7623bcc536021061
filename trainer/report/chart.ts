import { type PlotOptions, plot } from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { Markup, shorten } from './markup.ts';

export const COLOURS = { main: '#2563b0', pale: '#d3deec', wrong: '#d9480f', muted: '#8b97a7' };
export const WIDTHS = { half: 520, wide: 1100 };

/** Draws a chart as SVG. Users' text must reach it only through `nameAxis`, which makes text nodes of it. */
export function chart(description: string, options: PlotOptions): Markup {
  const { document } = parseHTML('<html></html>');
  const frame = { width: WIDTHS.half, height: 280, marginTop: 28, marginBottom: 42, marginLeft: 52 };
  const svg = plot({ ...frame, ...options, document, ariaLabel: description });
  // The page's policy allows its own style sheet only.
  svg.querySelector('style')?.remove();
  svg.setAttribute('role', 'img');
  svg.setAttribute('font-size', '12');
  return new Markup(
    svg.outerHTML.replace(/ (?:d|transform|c?[xy][12]?|r|width|height)="[^"<>]*"(?=[^<>]*>)/g, rounded),
  );
}

const rounded = (attribute: string) => attribute.replace(/(\.\d\d)\d+/g, '$1');

/** A vertical axis with one lane for each name, from 0 at the top. */
export function nameAxis(names: string[], laneHeight: number): PlotOptions {
  const shown = names.map((name) => shorten(name, 26));
  return {
    height: 50 + laneHeight * names.length,
    marginTop: 8,
    marginLeft: 20 + 7.5 * Math.max(...shown.map((name) => name.length)),
    y: {
      type: 'linear',
      domain: [names.length - 0.5, -0.5],
      ticks: names.map((_, k) => k),
      tickFormat: (k: number) => shown[k],
      tickSize: 0,
      label: null,
    },
  };
}
