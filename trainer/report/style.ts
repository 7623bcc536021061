import { COLOURS } from './chart.ts';
import { SHADES } from './classes.ts';

function shades(name: string, colour: string): string {
  return Array.from({ length: SHADES }, (_, step) => {
    const opacity = Math.round(255 * ((step + 1) / SHADES) ** 2);
    const ink = step + 1 === SHADES ? '; color: white' : '';
    return `td.${name}${step + 1} { background: ${colour}${Math.max(opacity, 28).toString(16)}${ink} }`;
  }).join('\n');
}

export const STYLE = `
body { margin: 0 auto; padding: 24px; max-width: 1140px; background: #f4f6f9; color: #1c2633; print-color-adjust: exact;
  font: 14px/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 24px }
h2 { margin: 0 0 10px; font-size: 16px }
h3 { margin: 12px 0 4px; font-size: 13px; color: #556274 }
header p { margin: 6px 0; color: #556274 }
dl { display: flex; flex-wrap: wrap; gap: 14px; margin: 14px 0 }
dl div, section { padding: 14px 18px; background: white; border: 1px solid #dfe4eb; border-radius: 8px }
dl div { flex: 1 0 110px }
dt { color: #556274 }
dd { margin: 0; font-size: 24px; font-weight: 600 }
main { display: flex; flex-wrap: wrap; gap: 14px }
section { display: flex; flex: 1 1 440px; flex-direction: column; min-width: 0; break-inside: avoid }
.wide { flex-basis: 100% }
.half svg { max-width: 640px; margin: auto }
.content { flex: 1; padding-bottom: 3px; overflow-x: auto }
.note { margin: 10px 0 0; color: #556274; font-size: 12.5px }
svg { display: block; width: 100%; height: auto; overflow: visible }
svg text { white-space: pre }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 5px 8px; border-bottom: 1px solid #e9edf2; text-align: right; font-weight: 400 }
td { white-space: nowrap }
th:first-child { text-align: left }
.matrix thead th { padding-inline: 2px; overflow-wrap: anywhere }
thead th { color: #556274; font-size: 12.5px; vertical-align: bottom; overflow-wrap: normal }
#model td { text-align: left; white-space: normal }
#model th, .many tbody th, .upright tbody th { white-space: nowrap }
.matrix { height: 100% }
.matrix:not(.many, .upright) { table-layout: fixed }
.matrix th:first-child { width: 7em }
.matrix thead tr { height: 1px }
.matrix th + th, .matrix td { text-align: center }
.matrix td { border: 1px solid #e9edf2 }
.many th, .many td { padding: 3px 2px; min-width: 24px; font-size: 11.5px }
.upright span { writing-mode: vertical-rl; rotate: 180deg; white-space: nowrap }
.key { display: inline-block; width: 18px; height: 9px; margin: 0 5px 0 12px }
.key.truth { margin-left: 0; background: ${COLOURS.pale} }
.key.right { background: ${COLOURS.main} }
.key.wrong { background: ${COLOURS.wrong} }
${shades('right', COLOURS.main)}
${shades('wrong', COLOURS.wrong)}
`;
