// The parts of an .xlsx file that its sheets refer to.
import { posix } from 'node:path';
import { attribute, type Tag, tagsOf, unescapeXml } from '../text/xml.ts';
import type { Zip } from '../text/zip.ts';

const DAY_SECONDS = 86_400;
/** The number of 1 January 1970 in the two systems of dates. */
const [EPOCH_DAY, EPOCH_DAY_1904] = [25_569, 24_107];
const LAST_DAY = 2_950_000;

/** What a cell's format makes of its number of days. */
type Style = 'date' | 'clock' | 'duration' | undefined;

const [nameOf, idOf, stateOf, is1904Of] = ['name', 'id', 'state', 'date1904'].map(attribute);
const [linkOf, typeOf, targetOf, formatOf, codeOf] = ['Id', 'Type', 'Target', 'numFmtId', 'formatCode'].map(attribute);

function styleOf(format: number, code: string | undefined): Style {
  if (code === undefined) {
    const within = (first: number, last: number) => format >= first && format <= last;
    if (format === 46) return 'duration';
    if (within(18, 21) || within(45, 47)) return 'clock';
    return within(14, 22) || within(27, 36) || within(50, 58) ? 'date' : undefined;
  }
  const letters = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General/gi, '');
  if (letters.includes('[')) return 'duration';
  return /[yd]/i.test(letters) ? 'date' : /[hs]/i.test(letters) ? 'clock' : undefined;
}

/** Gathers the runs of a text, without their phonetic guides. */
export class RichText {
  private text = '';
  private isGuide = false;

  add({ name, text }: Tag): void {
    if (name.endsWith('rPh')) this.isGuide = name === 'rPh';
    if (name === 't' && !this.isGuide) this.text += text;
  }

  take(): string {
    const text = unescapeXml(this.text).replaceAll('_x000D_', '');
    this.text = '';
    return text;
  }
}

export class Workbook {
  /** The hidden ones come last. */
  readonly sheets: { name: string; part: string; isHidden: boolean }[] = [];
  readonly strings: string[] = [];
  private readonly styles: Style[] = [];
  private epochDay = EPOCH_DAY;

  constructor(zip: Zip) {
    const parts = new Map<string, string>();
    for (const tag of tagsOf(zip.text('xl/_rels/workbook.xml.rels'))) {
      const part = posix.resolve('/xl', targetOf(tag)).slice(1);
      parts.set(linkOf(tag), part).set(posix.basename(typeOf(tag)), part);
    }
    for (const tag of tagsOf(zip.text('xl/workbook.xml'))) {
      if (tag.name === 'workbookPr' && /^(1|true)$/.test(is1904Of(tag))) this.epochDay = EPOCH_DAY_1904;
      const part = tag.name === 'sheet' ? parts.get(idOf(tag)) : undefined;
      if (part) this.sheets.push({ name: unescapeXml(nameOf(tag)), part, isHidden: /hidden/i.test(stateOf(tag)) });
    }
    this.sheets.sort((a, b) => +a.isHidden - +b.isHidden);
    const text = new RichText();
    for (const tag of tagsOf(zip.text(parts.get('sharedStrings') ?? 'xl/sharedStrings.xml'))) {
      text.add(tag);
      if (tag.name === '/si') this.strings.push(text.take());
    }
    const codes = new Map<string, string>();
    let isCellStyle = false;
    for (const tag of tagsOf(zip.text(parts.get('styles') ?? 'xl/styles.xml'))) {
      if (tag.name.endsWith('cellXfs')) isCellStyle = tag.name === 'cellXfs';
      if (tag.name === 'numFmt') codes.set(formatOf(tag), unescapeXml(codeOf(tag)));
      if (tag.name === 'xf' && isCellStyle) this.styles.push(styleOf(Number(formatOf(tag)), codes.get(formatOf(tag))));
    }
  }

  /** A cell's number in full, or the time that its style makes of it, to a millisecond. */
  spell(value: number, styleIndex: number): string {
    const style = this.styles[styleIndex];
    if (!style || !(value >= 0 && value < LAST_DAY)) return `${value}`;
    const milliseconds = Math.round(value * DAY_SECONDS * 1000);
    if (style === 'duration') return `${milliseconds / 1000}`;
    const iso = new Date(milliseconds - this.epochDay * DAY_SECONDS * 1000).toISOString().replace(/(\.000)?Z$/, '');
    return value < 1 ? iso.slice(11) : Number.isInteger(value) && style === 'date' ? iso.slice(0, 10) : iso;
  }
}
