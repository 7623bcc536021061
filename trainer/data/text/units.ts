// Readings that are written with their unit, such as 62 W, 21.5°C and 45%.
import { isNumber } from './local-numbers.ts';

const PREFIXES: Record<string, number> = {
  p: 1e-12,
  n: 1e-9,
  u: 1e-6,
  μ: 1e-6,
  m: 1e-3,
  k: 1e3,
  M: 1e6,
  G: 1e9,
  T: 1e12,
};
const PREFIXED =
  /^([pnuμmkMGT]?)((?:[VAW]h?|VA[Rr]?|var|Hz|Pa|bar|Nm?|J|Ω|[Oo]hm|Sv?|[FHTgmslLB]|bps|bit|b(?=\/))(?:\/\S+)?)$/;
/** Units that a dashboard changes between, though not by an SI prefix. */
const MULTIPLES: [RegExp, string, number][] = [
  [/^(secs?|seconds?)$/, 's', 1],
  [/^(mins?|minutes?)$/, 's', 60],
  [/^(h|hours?)$/, 's', 3600],
  [/^days?$/, 's', 86_400],
  ...[...'KMGT'].map((prefix, at): [RegExp, string, number] => [new RegExp(`^${prefix}iB$`), 'B', 1024 ** (at + 1)]),
];
const OTHER_UNIT =
  /^(\S*[°%‰]\S*( RH)?|[\p{L}\d]+\/[\p{L}\d/^]+|[CFKG]|hPa|[cdmk]?m[23]?|deg|rad|dps|rpm|RPM|bpm|pp[mb]|lu?x|lm|dB[AmV]?|psi|RH|pH|NTU|[mi]\w?Hg|mph|kph|kn|lbs?|ft|gal|[Vv]olts?|[Aa]mps?|[Ww]atts?)$/u;
const QUANTITY = /^([-+−]?[\d.,](?:[\d.,'’]|\s(?=\d{3}))*(?:[eE][-+]?\d+)?)\s*([^\d\s.,].{0,15})$/;
const MAX_LENGTH = 48;
/** A column with no more different whole readings than this, such as 5V and 12V, holds categories. */
export const FEW_SETTINGS = 12;

export interface Unit {
  /** Without a prefix, so that all files agree on it whichever prefixes they happen to hold. */
  base: string;
  factor: number;
}

export function unitOf(written: string): Unit | undefined {
  const text = written
    .replace(/^(º|˚|\*|° |deg ?)(?=[CF]$)/, '°')
    .normalize('NFKC')
    .replace(/^C$/, '°C');
  const multiple = MULTIPLES.find(([spelling]) => spelling.test(text));
  if (multiple) return { base: multiple[1], factor: multiple[2] };
  // Rates such as mm/s, km/h and µg/m³ are fixed units of their trades, but those of data are scaled.
  const [, prefix, base] = (/^[^/]*[^/Bb]\//.test(text) ? undefined : PREFIXED.exec(text)) ?? [];
  if (base) return { base, factor: PREFIXES[prefix] ?? 1 };
  return OTHER_UNIT.test(text) ? { base: text, factor: 1 } : undefined;
}

/** The number as it is written, and the unit as it is written, if the cell is a reading with a known unit. */
export function quantityIn(cell: string): { number: string; unit: string } | undefined {
  const match = cell.length <= MAX_LENGTH ? QUANTITY.exec(cell) : null;
  return match && isNumber(match[1]) && unitOf(match[2]) ? { number: match[1], unit: match[2] } : undefined;
}

/** Reads the cells of a column whose readings have a unit. */
export class UnitColumn {
  /** That of the last cell that `numberPart` took. */
  factor = 1;
  private readonly known = new Map<string, Unit | undefined>();

  /** Without a `base`, the first cell sets it. */
  constructor(public base?: string) {}

  /** Undefined if the cell has another unit, or none. */
  numberPart(cell: string): string | undefined {
    const match = cell.length <= MAX_LENGTH ? QUANTITY.exec(cell) : null;
    if (!match) return undefined;
    const unit = this.known.get(match[2]) ?? unitOf(match[2]);
    this.base ??= unit?.base;
    if (!unit || unit.base !== this.base) return undefined;
    this.known.set(match[2], unit);
    this.factor = unit.factor;
    return match[1];
  }

  /** The number of the last cell in the base unit, without the error of the product. */
  scaled(value: number): number {
    return this.factor === 1 ? value : Number((value * this.factor).toPrecision(15));
  }
}
