// Excel's workbooks. A sheet is rewritten as CSV, with each row on the line of its number.
import { numberIn } from '../../../runtime/payloads/values.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { errorAt, listNames, plural, quote } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import { ByteReader } from '../text/byte-reader.ts';
import type { Source } from '../text/bytes.ts';
import { attribute, type Tag, tagsOf, unescapeXml } from '../text/xml.ts';
import { MAX_UNZIPPED_BYTES, Zip } from '../text/zip.ts';
import type { Translation, Translator } from './format.ts';
import { csvCell, type Line } from './lines.ts';
import { RichText, Workbook } from './workbook.ts';

const MAX_XLSX_BYTES = 64 * 1024 * 1024;
const MAX_SHEET_ROWS = 1_048_576;
const MAX_SHEET_COLUMNS = 16_384;
const ROWS_A_BATCH = 1000;
const HAS_VALUE = /<(\w{1,20}:)?(v|is)>[^<]|<(\w{1,20}:)?is></;

const [placeOf, typeOf, styleOf] = ['r', 't', 's'].map(attribute);

/** A row's text runs from the column `first` to that before `end`. */
interface SheetRow extends Line {
  first: number;
  end: number;
}

function isXlsx({ path, head }: Source): boolean {
  if (head.toString('latin1', 0, 4) !== 'PK\x03\x04') return false;
  // The first entry's name tells a workbook from an archive that holds one.
  const first = head.toString('latin1', 30, 60);
  return (
    /^(xl\/|\[Content_Types|_rels\/|docProps\/)/.test(first) ||
    (/\.xls[xm]$/i.test(path) && !first.startsWith('mimetype'))
  );
}

/** AB12 is in column 27, from 0. */
function columnIn(place: string): number {
  let column = 0;
  for (let at = 0; place.charCodeAt(at) >= 65; at++) column = 26 * column + (place.charCodeAt(at) & 31);
  return column - 1;
}

function spell(book: Workbook, cell: Tag, value: string): string {
  const type = typeOf(cell);
  if (type === 's') return book.strings[Number(value)] ?? '#REF!';
  if (type === 'b') return value === '1' ? 'true' : 'false';
  const number = type === '' || type === 'n' ? numberIn(value) : Number.NaN;
  return Number.isNaN(number) ? unescapeXml(value) : book.spell(number, Number(styleOf(cell)));
}

function readSheet(path: string, xml: string, book: Workbook, { onWarning }: OpenOptions): SheetRow[] {
  const rows: SheetRow[] = [];
  const inline = new RichText();
  const row: SheetRow = { line: 0, text: '', first: 0, end: 0 };
  let cell: Tag | undefined;
  let [column, value, isFormula, uncalculated, length] = [-1, '', false, 0, 0];
  for (const tag of tagsOf(xml)) {
    inline.add(tag);
    if (tag.name === 'row') {
      const line = Number(placeOf(tag) || row.line + 1);
      if (!(Number.isInteger(line) && line > row.line && line <= MAX_SHEET_ROWS))
        throw errorAt(
          path,
          row.line + 1,
          `a sheet has at most ${plural(MAX_SHEET_ROWS, 'row')}, in order; save it again`,
        );
      Object.assign(row, { line, text: '' });
      column = -1;
    } else if (tag.name === 'c') {
      const next = placeOf(tag) ? columnIn(placeOf(tag)) : column + 1;
      if (!(next > column && next < MAX_SHEET_COLUMNS))
        throw errorAt(
          path,
          row.line,
          `a sheet has at most ${plural(MAX_SHEET_COLUMNS, 'column')}, in order; save it again`,
        );
      [cell, column, value, isFormula] = [tag, next, '', false];
    } else if (tag.name === 'v') value = tag.text;
    else if (tag.name === 'f') isFormula = true;
    else if (tag.name === '/c' && cell) {
      const text = csvCell(value === '' ? inline.take() : spell(book, cell, value));
      if (isFormula && value === '' && typeOf(cell) !== 'str') uncalculated++;
      cell = undefined;
      if (text === '') continue;
      if (row.text === '') [row.first, row.end] = [column, column + 1];
      const commas = ','.repeat(column + 1 - row.end);
      row.text += commas + text;
      row.end = column + 1;
      length += commas.length + text.length;
      if (length > MAX_UNZIPPED_BYTES) throw tooLarge(path);
    } else if (tag.name === '/row' && row.text !== '') {
      rows.push({ ...row });
      row.text = '';
    }
  }
  if (uncalculated > 0)
    onWarning?.(
      `${path} has ${plural(uncalculated, 'formula')} without a result, read as empty; save it in a spreadsheet program`,
    );
  return rows;
}

const tooLarge = (path: string) =>
  new TwinedgeError(
    `${path}: a sheet is at most ${MAX_UNZIPPED_BYTES >> 20} MB as text; remove stray cells, or save it as CSV`,
  );

/** The rows at one width, without the empty columns at their left. */
function translateRows(path: string, rows: SheetRow[]): Translation {
  const first = rows.reduce((least, row) => Math.min(least, row.first), MAX_SHEET_COLUMNS);
  const end = rows.reduce((most, row) => Math.max(most, row.end), 0);
  if (rows.length * (end - first) > MAX_UNZIPPED_BYTES) throw tooLarge(path);
  // CSV that a spreadsheet has not split stands in one column.
  const isOneColumn = end - first === 1;
  const textOf = (row: SheetRow) =>
    isOneColumn
      ? row.text.replace(/^"|"$/g, '').replaceAll('""', '"')
      : ','.repeat(row.first - first) + row.text + ','.repeat(end - row.end);
  function* batches() {
    for (let at = 0; at < rows.length; at += ROWS_A_BATCH)
      yield rows.slice(at, at + ROWS_A_BATCH).map((row) => ({ line: row.line, text: textOf(row) }));
  }
  // The flags of a CSV file in the same command must not change the numbers, which are written here.
  return isOneColumn ? { rows: batches() } : { rows: batches(), separator: ',', decimal: undefined };
}

async function translate(source: Source, options: OpenOptions): Promise<Translation> {
  const { path } = source;
  const zip = new Zip(path, await new ByteReader(source).rest(MAX_XLSX_BYTES, 'a workbook'));
  const book = new Workbook(zip);
  if (book.sheets.length === 0)
    throw new TwinedgeError(
      `${path}: this is a zip archive or an Office file, but no .xlsx workbook; save it as one, or as CSV`,
    );
  let found: { name: string; rows: SheetRow[] } | undefined;
  const others: string[] = [];
  for (const { name, part } of book.sheets) {
    const xml = zip.text(part);
    if (found && found.rows.length > 1) {
      if (HAS_VALUE.test(xml)) others.push(name);
      continue;
    }
    // A sheet with a title alone gives way to the next.
    const rows = readSheet(path, xml, book, options);
    if (rows.length > 0 && found) others.push(found.name);
    if (rows.length > 0) found = { name, rows };
  }
  if (!found) throw new TwinedgeError(`${path} has only empty sheets; give a workbook with a header and rows`);
  if (others.length > 0) {
    const left = listNames(others, 5);
    options.onWarning?.(
      `${path}: the sheet ${quote(found.name)} is read, and not ${left}; to read another, move it to the front`,
    );
  }
  return translateRows(path, found.rows);
}

export const xlsx: Translator = { endings: ['xlsx'], isBinary: true, recognises: isXlsx, translate };
