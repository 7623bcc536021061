// WAV audio. wavefile wants the whole file in memory, and this reads it as it comes.
import { numberReader } from '../../../schemas/binary-numbers.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { ByteReader } from '../text/byte-reader.ts';
import type { Source } from '../text/bytes.ts';
import { BLOCK_BYTES, type Block, blockTable } from './blocks.ts';
import type { Reader } from './format.ts';

const MAX_WAV_CHANNELS = 1024;
const MAX_WAV_CHUNKS = 1000;
const [PCM, FLOAT, EXTENSIBLE] = [1, 3, 0xfffe];
const FORMAT_BYTES = 40;
/** What a recorder leaves as the length if it cannot go back to write it. */
const UNKNOWN_LENGTHS = [0, 0x7ffff000, 0x7fffffff, 0x80000000, 0xffffffff];

const isWav = ({ head }: Source) => /^(RIFF|RF64|BW64).{4}WAVE/s.test(head.toString('latin1', 0, 12));

const refusal = (path: string, problem: string) =>
  new TwinedgeError(`${path}: ${problem}; save it as plain WAV, as with ffmpeg -i FILE out.wav`);

/** The format chunk, and the length of the samples, which come next. */
async function readChunks(path: string, bytes: ByteReader): Promise<{ format: Buffer; length: number }> {
  await bytes.skip(12);
  let format: Buffer | undefined;
  let longLength = Number.POSITIVE_INFINITY;
  for (let count = 0; count < MAX_WAV_CHUNKS; count++) {
    const head = await bytes.take(8);
    if (head.length < 8) throw refusal(path, 'the WAV file ends before its samples');
    const [name, length] = [head.toString('latin1', 0, 4), head.readUInt32LE(4)];
    if (name === 'data') {
      if (!format) throw refusal(path, 'the WAV file does not say how its samples are stored');
      return { format, length: UNKNOWN_LENGTHS.includes(length) ? longLength : length };
    }
    const start = await bytes.take(Math.min(length, FORMAT_BYTES));
    await bytes.skip(length + (length % 2) - start.length);
    if (name === 'fmt ') format = Buffer.concat([start], FORMAT_BYTES);
    if (name === 'ds64' && start.length >= 16) longLength = Number(start.readBigUInt64LE(8)) || longLength;
  }
  throw refusal(path, `the WAV file has over ${MAX_WAV_CHUNKS} chunks before its samples`);
}

async function openWav(source: Source, options: OpenOptions): Promise<Table> {
  const { path } = source;
  if (!isWav(source)) throw refusal(path, 'this is no WAV file');
  const bytes = new ByteReader(source);
  const { format, length } = await readChunks(path, bytes);
  const coding = format.readUInt16LE(format.readUInt16LE(0) === EXTENSIBLE ? 24 : 0);
  const [channels, rate, stride] = [format.readUInt16LE(2), format.readUInt32LE(4), format.readUInt16LE(12)];
  if (coding !== PCM && coding !== FLOAT) throw refusal(path, `the WAV file is compressed (format ${coding})`);
  if (channels > MAX_WAV_CHANNELS) throw refusal(path, `a WAV file has at most ${MAX_WAV_CHANNELS} channels`);
  const size = stride / channels;
  const fits = (coding === PCM ? [1, 2, 3, 4] : [4, 8]).includes(size) && format.readUInt16LE(14) <= 8 * size;
  if (rate === 0 || !fits) throw refusal(path, "the WAV file's rate or sample size is damaged");
  const read = numberReader(coding === FLOAT ? 'float' : size === 1 ? 'unsigned' : 'signed', size, true);
  // Full scale is 1, so that files of different depths agree.
  const [zero, scale] = coding === FLOAT ? [0, 1] : [size === 1 ? 128 : 0, 2 ** (1 - 8 * size)];

  async function* blocks(): AsyncGenerator<Block> {
    for (let done = 0; done + stride <= length; ) {
      const wanted = stride * Math.min(Math.ceil(BLOCK_BYTES / stride), Math.floor((length - done) / stride));
      const data = await bytes.take(wanted);
      const first = done / stride;
      done += data.length;
      yield {
        rows: Math.floor(data.length / stride),
        cell: (row, column) =>
          column === 0 ? (first + row) / rate : (read(data, row * stride + (column - 1) * size) - zero) * scale,
      };
      if (data.length === wanted) continue;
      if (Number.isFinite(length))
        options.onWarning?.(`${path} is cut short after ${done} of its ${length} bytes of samples; copy it again`);
      return;
    }
  }
  const columns = ['time', ...Array.from({ length: channels }, (_, channel) => `channel ${channel + 1}`)];
  return blockTable(source, { columns }, blocks(), options);
}

export const wav: Reader = { endings: ['wav'], isBinary: true, recognises: isWav, open: openWav };
