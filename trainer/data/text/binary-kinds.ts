// Says what a file is if it is no text, so that nobody is sent looking for an encoding.
import { TwinedgeError } from '../../../schemas/errors.ts';

const LOOKED_AT = 4096;
/** It starts the colours in a terminal's log. */
const ESCAPE = '\x1b';
const AS_CSV = 'export its readings as CSV';
const BY_PANDAS = "save it as CSV, as pandas' to_csv does";
const AS_WAV = 'convert it to WAV, as with ffmpeg -i FILE out.wav';
const UNPACK = 'unpack it, and name the files in it';
const NO_READINGS = 'name a file of readings';

/** Each signature is a pattern for the first bytes, as Latin-1. */
const KINDS: [signature: string, kind: string, mend: string][] = [
  ['.{1,3}\\xa6format\\xa8twinedge', 'a twinedge model', `${NO_READINGS} here, and check the order of the arguments`],
  ['MATLAB \\d', 'a MATLAB file', "save it as CSV, as MATLAB's writematrix and writetable do"],
  ['\\x89HDF', 'an HDF5 file', AS_CSV],
  ['CDF[\\x01\\x02\\x05]', 'a NetCDF file', AS_CSV],
  ['PAR1', 'a Parquet file', BY_PANDAS],
  ['ARROW1|FEA1', 'a Feather or Arrow file', BY_PANDAS],
  ['SQLite format', 'an SQLite database', 'export a table as CSV, as sqlite3 -header -csv does'],
  ['\\x80[\\x02-\\x05]', 'a Python pickle', 'load it in Python, and save it as CSV or with numpy.save'],
  ['PK.{28}[^\\0]{1,200}\\.npy', "NumPy's .npz archive", 'unzip it, and name the .npy files in it'],
  ['PK.*opendocument\\.spreadsheet', 'an OpenDocument spreadsheet (.ods)', 'save it as .xlsx or CSV'],
  ['PK.*(xl/|\\[Content_Types)', 'a spreadsheet or another Office file', 'save it as CSV'],
  ['PK[\\x03\\x05\\x07]', 'a zip archive', UNPACK],
  [
    '\\xd0\\xcf\\x11\\xe0',
    'an old Excel spreadsheet (.xls), or a file with a password',
    'save it as plain .xlsx or CSV',
  ],
  ['TDS[mh]', "LabVIEW's TDMS", 'save it as .lvm or CSV'],
  ['(0 {7}|\\xffBIOSEMI).{160}(\\d\\d\\.\\d\\d\\.\\d\\d){2}', 'an EDF or BDF recording', AS_CSV],
  ['"TOB[123]"', "a Campbell logger's binary table", 'convert it to TOA5'],
  ['.{8}\\.FIT', 'a FIT activity file', AS_CSV],
  ['\\x89MCAP|#ROSBAG', 'a ROS recording', AS_CSV],
  ['\\x93NUMPY', 'a NumPy array', 'save it as CSV, or give it as data without --file-format'],
  ['RIFF.{4}WAVE', 'WAV audio', 'give it as data without --file-format'],
  ['ID3|\\xff[\\xe2\\xe3\\xf2\\xf3\\xfa\\xfb]', 'MP3 audio', AS_WAV],
  ['fLaC', 'FLAC audio', AS_WAV],
  ['OggS', 'Ogg audio', AS_WAV],
  ['FORM.{4}AIF', 'AIFF audio', AS_WAV],
  ['.{4}ftyp|\\x1aE\\xdf\\xa3|RIFF.{4}AVI', 'MP4 or other audio or video', AS_WAV],
  ['\\x89PNG', 'a PNG image', NO_READINGS],
  ['\\xff\\xd8\\xff', 'a JPEG image', NO_READINGS],
  ['GIF8|BM.{4}\\0{4}|II\\*\\0|MM\\0\\*|RIFF.{4}WEBP', 'an image', NO_READINGS],
  ['%PDF-\\d', 'a PDF document', 'save its table as CSV'],
  ['BZh\\d', 'packed with bzip2', UNPACK],
  ['\\xfd7zXZ', 'packed with xz', UNPACK],
  ['\\(\\xb5/\\xfd', 'packed with Zstandard (zstd)', UNPACK],
  ['\\x04"M\\x18', 'packed with LZ4', UNPACK],
  ['\\x1f[\\x8b\\x9d]', 'packed twice, or with compress', UNPACK],
  ['7z\\xbc\\xaf', 'a 7z archive', UNPACK],
  ['Rar!', 'a RAR archive', UNPACK],
  ['.{257}ustar', 'a tar archive', UNPACK],
];
/** These start with plain text. Of the others, a control character must show that the signature is no column's name. */
const STARTS_AS_TEXT = /^(%PDF-|0 {7}|MATLAB \d\.\d MAT-file)/;
const CONTROLS = new RegExp(`[^\\t-\\r${ESCAPE} -\\ufffc]+`, 'g');

/** Throws if a file that starts so is not text in this encoding. */
export function refuseBinary(path: string, head: Buffer, encoding: string): void {
  const bytes = head.subarray(0, LOOKED_AT);
  const start = bytes.toString('latin1');
  if (start.search(CONTROLS) < 0 && !STARTS_AS_TEXT.test(start)) return;
  const known = KINDS.find(([signature]) => new RegExp(`^(?:${signature})`, 's').test(start));
  if (known) throw new TwinedgeError(`${path}: this is ${known[1]}; ${known[2]}`);
  const text = encoding.startsWith('utf-16') ? new TextDecoder(encoding).decode(bytes) : start;
  // A power cut leaves one run of zeros in text, and a board that starts up a few stray bytes.
  if ((text.match(CONTROLS)?.length ?? 0) < Math.max(3, text.length / 50)) return;
  throw new TwinedgeError(
    `${path}: this is a binary file of an unknown kind; ${AS_CSV} with the program that wrote it`,
  );
}
