// NumPy's .npy: a header in Python's notation, and then the array's memory.
import { numberReader } from '../../../schemas/binary-numbers.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { plural, quote } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import { type Table, unnamed } from '../table/table.ts';
import { ByteReader } from '../text/byte-reader.ts';
import type { Source } from '../text/bytes.ts';
import { BLOCK_BYTES, type Block, blockTable, checkColumns, windowColumns } from './blocks.ts';
import type { Reader } from './format.ts';

const MAX_NPY_HEADER_BYTES = 1024 * 1024;
const MAX_NPY_ROW_BYTES = 4 * 1024 * 1024;
const MAX_FORTRAN_BYTES = 512 * 1024 * 1024;
const KINDS = { f: 'float', i: 'signed', u: 'unsigned', b: 'unsigned', M: 'signed', m: 'signed' } as const;
const TICKS_A_SECOND: Record<string, number> = {
  D: 1 / 86_400,
  h: 1 / 3600,
  m: 1 / 60,
  s: 1,
  ms: 1e3,
  us: 1e6,
  ns: 1e9,
};
const NOT_A_TIME = -(2 ** 63);
const FIELD = /\(\s*(['"])(.{0,200}?)\1,\s*'([^']{1,20})'(?:,\s*\((\d{1,9}),\))?\s*\)[,\s]*/gy;

interface Type {
  size: number;
  read(bytes: Buffer, at: number): number | string;
}

/** `offset` is where the first row has it. */
interface Field extends Type {
  name: string;
  offset: number;
}

const isNpy = ({ head }: Source) => head.toString('latin1', 0, 6) === '\x93NUMPY';

const refusal = (path: string, problem: string, mend = 'write it again with numpy.save') =>
  new TwinedgeError(`${path}: ${problem}; ${mend}`);

function textType(size: number, charSize: number, isLittle: boolean): Type {
  const codeAt = numberReader('unsigned', charSize, isLittle);
  function read(bytes: Buffer, start: number): string {
    if (charSize === 1)
      return bytes
        .toString('utf8', start, start + size)
        .split('\0', 1)[0]
        .trim();
    let text = '';
    for (let at = start; at < start + size && codeAt(bytes, at) > 0; at += charSize)
      text += String.fromCodePoint(Math.min(codeAt(bytes, at), 0x10ffff));
    return text.trim();
  }
  return { size, read };
}

function typeOf(path: string, code: string): Type {
  const [, order, kind, digits, tick] = /^([<>|=])([a-zA-Z])(\d{0,7})(?:\[(\w\w?)\])?$/.exec(code) ?? [];
  const [size, isLittle] = [Number(digits), order !== '>'];
  if (kind === 'U' && size > 0) return textType(4 * size, 4, isLittle);
  if ((kind === 'S' || kind === 'V') && size > 0) return textType(size, 1, isLittle);
  const ticks = kind === 'M' || kind === 'm' ? TICKS_A_SECOND[tick] : 1;
  if (!(kind in KINDS) || !ticks || !(kind === 'f' ? [2, 4, 8] : [1, 2, 4, 8]).includes(size)) {
    const what = kind === 'O' ? 'Python objects' : kind === 'c' ? 'complex numbers' : `values of type ${quote(code)}`;
    throw refusal(path, `the NumPy array holds ${what}`, 'save real numbers, as astype(float) gives');
  }
  const read = numberReader(KINDS[kind as keyof typeof KINDS], size, isLittle);
  if (!tick) return { size, read };
  return { size, read: (bytes, at) => (read(bytes, at) === NOT_A_TIME ? Number.NaN : read(bytes, at) / ticks) };
}

/** The fields of a structured array, and the size of one record. */
function recordOf(path: string, list: string): { fields: Field[]; stride: number } {
  const fields: Field[] = [];
  let [stride, length] = [0, 0];
  for (const [whole, , name, code, count] of list.matchAll(FIELD)) {
    const type = typeOf(path, code);
    checkColumns(path, fields.length + Number(count ?? 1));
    for (let at = 0; at < Number(count ?? 1); at++, stride += type.size) {
      // Padding has no name.
      if (name) fields.push({ ...type, name: count ? `${name}.${at}` : name, offset: stride });
    }
    length += whole.length;
  }
  if (length < list.length) throw refusal(path, 'the NumPy array has nested fields', 'flatten them');
  return { fields, stride };
}

/** The fields of a plain array. In Fortran's order, the first index moves quickest. */
function gridOf(path: string, type: Type, [rows, samples = 1, channels]: number[], isFortran: boolean) {
  checkColumns(path, samples * (channels ?? 1));
  const names = channels
    ? windowColumns(path, channels, samples)
    : Array.from({ length: samples }, (_, at) => unnamed(at));
  const depth = channels ?? 1;
  const place = (at: number) => (isFortran ? rows * (Math.floor(at / depth) + samples * (at % depth)) : at);
  const fields = names.map((name, at): Field => ({ ...type, name, offset: type.size * place(at) }));
  return { fields, stride: type.size * (isFortran ? 1 : names.length) };
}

async function readHeader(path: string, bytes: ByteReader) {
  const version = (await bytes.take(8))[6];
  const length = Buffer.concat([await bytes.take(version === 1 ? 2 : 4)], 4).readUInt32LE();
  if (length > MAX_NPY_HEADER_BYTES) throw refusal(path, `a NumPy header is at most ${MAX_NPY_HEADER_BYTES >> 20} MB`);
  const header = (await bytes.take(length)).toString(version < 3 ? 'latin1' : 'utf8');
  const after = (key: string) => header.slice(header.indexOf(`'${key}':`) + key.length + 3).trimStart();
  const [, code, list] = /^(?:'([^']*)'|\[(.*)\])/s.exec(after('descr')) ?? [];
  const sizes = /^\(([\d\sL,]{0,200})\)/.exec(after('shape'))?.[1];
  if ((code ?? list) === undefined || sizes === undefined) throw refusal(path, 'the NumPy header is damaged');
  const shape = (sizes.match(/\d+/g) ?? []).map(Number);
  if (shape.length === 0 || shape.length > (list === undefined ? 3 : 1)) {
    const mend = 'reshape it to (rows, columns) or (cases, samples, channels)';
    throw refusal(path, `the NumPy array has ${plural(shape.length, 'dimension')}`, mend);
  }
  return { code, list, shape, isFortran: shape.length > 1 && after('fortran_order').startsWith('True') };
}

async function openNpy(source: Source, options: OpenOptions): Promise<Table> {
  const { path } = source;
  if (!isNpy(source)) throw refusal(path, 'this is no NumPy array');
  const bytes = new ByteReader(source);
  const { code, list, shape, isFortran } = await readHeader(path, bytes);
  const [rows, samples, channels] = shape;
  const { fields, stride } =
    list === undefined ? gridOf(path, typeOf(path, code), shape, isFortran) : recordOf(path, list);
  checkColumns(path, fields.length);
  const rowBytes = isFortran ? stride * fields.length : stride;
  if (rowBytes > MAX_NPY_ROW_BYTES)
    throw refusal(path, `a row is at most ${MAX_NPY_ROW_BYTES >> 20} MB`, 'remove columns');
  if (isFortran && rows * rowBytes > MAX_FORTRAN_BYTES) {
    const problem = `an array in Fortran's order is at most ${MAX_FORTRAN_BYTES >> 20} MB`;
    throw refusal(path, problem, 'save numpy.ascontiguousarray of it');
  }
  if (channels > samples) {
    const reading = `${plural(samples, 'sample')} of ${plural(channels, 'channel')} a case`;
    options.onWarning?.(`${path} is read as ${reading}; if it is the other way round, save its transpose(0, 2, 1)`);
  }
  async function take(count: number): Promise<Buffer> {
    const data = await bytes.take(count * rowBytes);
    if (data.length === count * rowBytes) return data;
    throw refusal(path, `the NumPy array ends before the last of its ${plural(rows, 'row')}`, 'copy it again');
  }
  async function* blocks(): AsyncGenerator<Block> {
    const whole = isFortran ? await take(rows) : undefined;
    for (let first = 0, most = Math.ceil(BLOCK_BYTES / rowBytes); first < rows; first += most) {
      const count = Math.min(most, rows - first);
      const data = whole?.subarray(first * stride) ?? (await take(count));
      yield { rows: count, cell: (row, column) => fields[column].read(data, row * stride + fields[column].offset) };
    }
    if ((await bytes.take(1)).length > 0)
      options.onWarning?.(
        `${path} goes on after its first array, which alone is read; save each array to its own file`,
      );
  }
  return blockTable(source, { columns: fields.map(({ name }) => name), channels }, blocks(), options);
}

export const npy: Reader = { endings: ['npy'], isBinary: true, recognises: isNpy, open: openNpy };
