// LabVIEW's measurement files (.lvm): blocks of settings, each followed by a header and a segment of rows.
import { numberIn } from '../../../runtime/payloads/values.ts';
import { errorAt } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Source } from '../text/bytes.ts';
import { wantedColumns } from './entries.ts';
import type { Translation, Translator } from './format.ts';
import { type Line, leadingLines, rewriteLines } from './lines.ts';

const X = 'X_Value';

const isLabview = ({ head }: Source) => /^\s*LabVIEW Measurement/.test(head.toString('latin1', 0, 64));

function translate(source: Source, options: OpenOptions): Translation {
  const separator = leadingLines(source, 20).some((line) => line.startsWith('Separator,')) ? ',' : '\t';
  const hasCommas = leadingLines(source, 20).includes('Decimal_Separator\t,');
  const numberOf = (cell = '') => numberIn(cell.replace(',', '.'));
  const keepsName = [wantedColumns(options), options.time, options.ignore, options.keep].flat().includes(X);
  const settings = new Map<string, string | undefined>();
  let names: string[] | undefined;
  let [isSettings, sample] = [true, 0];

  function rewrite({ line, text }: Line): string | undefined {
    const cells = text.split(separator);
    const [first] = cells;
    // Each channel may have an X column of its own, and the first serves for all.
    const row = (x: string) => [x, ...cells.filter((_, at) => at > 0 && names?.[at] !== X)].join(separator);
    if (first === X) {
      const isRepeated = names?.join() === cells.join();
      if (names && !isRepeated) throw errorAt(source.path, line, 'this segment has other channels; save it apart');
      [names, isSettings] = [cells, false];
      const isTime = (settings.get('X_Dimension') ?? 'Time') === 'Time' && !keepsName;
      return isRepeated ? undefined : row(isTime ? 'time' : X);
    }
    if (/^(Channels|LabVIEW Measurement|\*\*\*Start_Special\*\*\*)$/.test(first)) isSettings = true;
    if (isSettings) {
      if (/^(X0|Delta_X|X_Dimension)$/.test(first)) settings.set(first, cells[1]);
      if (first === 'X0') sample = 0;
      if (first.startsWith('***End_')) isSettings = names === undefined;
      return undefined;
    }
    if (first !== '') return row(first);
    const x = numberOf(settings.get('X0')) + sample++ * numberOf(settings.get('Delta_X'));
    return row(Number.isNaN(x) ? '' : `${x}`.replace('.', hasCommas ? ',' : '.'));
  }
  return { rows: rewriteLines(source, rewrite, true), separator, decimal: hasCommas ? 'comma' : options.decimal };
}

export const labview: Translator = { endings: ['lvm'], recognises: isLabview, translate };
