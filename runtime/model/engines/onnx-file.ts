import { createHash } from 'node:crypto';
import { PbfReader } from 'pbf';
import { TwinedgeError } from '../../../schemas/errors.ts';

export const PRODUCER = 'twinedge';
export const MODEL_KEY = 'twinedge.model';
/** The last entry of the metadata, so its value ends the file. */
export const CHECKSUM_KEY = 'twinedge.checksum';
export const CHECKSUM_LENGTH = 16;

// In protobuf: the tag of ir_version, and after its one byte, the producer_name field.
const FIRST_BYTE = 0x08;
const SIGNATURE = Buffer.from(`\x12\x08${PRODUCER}`);
const TRAILER = Buffer.from(`${CHECKSUM_KEY}\x12\x10`);
const METADATA_FIELD = 14;

export function isOnnx(bytes: Uint8Array): boolean {
  return bytes[0] === FIRST_BYTE;
}

export function onnxChecksum(file: Uint8Array): string {
  return createHash('sha256').update(file.subarray(0, -CHECKSUM_LENGTH)).digest('hex').slice(0, CHECKSUM_LENGTH);
}

function checkEnvelope(file: Buffer): void {
  const signature = file.subarray(2, 2 + SIGNATURE.length);
  if (!signature.equals(SIGNATURE.subarray(0, signature.length))) {
    throw new TwinedgeError(
      'this is not a twinedge model, though it may be ONNX from another tool; give a file from `twinedge export`',
    );
  }
  if (!file.subarray(-CHECKSUM_LENGTH - TRAILER.length, -CHECKSUM_LENGTH).equals(TRAILER)) {
    throw new TwinedgeError(
      'the ONNX file is cut short, corrupt or edited: it does not end with its checksum; copy or export it again',
    );
  }
  if (file.subarray(-CHECKSUM_LENGTH).toString() !== onnxChecksum(file)) {
    throw new TwinedgeError(
      'the ONNX file is corrupt or edited: its checksum does not match its content; copy or export it again',
    );
  }
}

function readMetadata(file: Uint8Array): Map<string, string> {
  const metadata = new Map<string, string>();
  const readEntry = (field: number, entry: string[], reader: PbfReader) => {
    entry[field - 1] = reader.readString();
  };
  try {
    new PbfReader(file).readFields((field, _, reader) => {
      if (field !== METADATA_FIELD) return;
      const [key, value] = reader.readMessage(readEntry, ['', '']);
      metadata.set(key, value);
    }, undefined);
  } catch {
    throw new TwinedgeError('the ONNX file is not valid protobuf; export it again');
  }
  return metadata;
}

/** The model file that an exported ONNX file carries in its metadata, or the bytes themselves if they are not ONNX. */
export function artifactBytesOf(bytes: Uint8Array): Uint8Array {
  if (!isOnnx(bytes)) return bytes;
  checkEnvelope(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  const model = readMetadata(bytes).get(MODEL_KEY);
  if (!model) throw new TwinedgeError(`the ONNX file has no "${MODEL_KEY}" in its metadata; export it again`);
  return Buffer.from(model, 'base64');
}
