import { createHash } from 'node:crypto';
import { Packr } from 'msgpackr/pack';
import * as v from 'valibot';
import { type Artifact, artifactSchema } from './artifact.ts';
import { messageOf, TwinedgeError } from './errors.ts';
import { readMessagePack } from './message-pack.ts';

const FORMAT_VERSION = 2;
export const MAX_ARTIFACT_BYTES = 256 * 1024 * 1024;

/** A tensor is one value, so real models have few. */
const MAX_VALUES = 1 << 22;
const MAX_REASON_LENGTH = 300;
const CHECKSUM_BYTES = 8;
// Standard maps only: the library's own record extension would shut other decoders out.
const packr = new Packr({ useRecords: false, variableMapSize: true, structuredClone: false });
// Every version starts with the same two entries and ends with the checksum, so that a reader can tell a newer
// file from a damaged one before it decodes anything.
const SIGNATURE = Buffer.concat(['format', 'twinedge', 'version'].map((text) => packr.pack(text)));
const TRAILER = Buffer.concat([packr.pack('checksum'), Buffer.of(0xc4, CHECKSUM_BYTES)]);

function checksumOf(file: Uint8Array): Buffer {
  return createHash('sha256').update(file.subarray(0, -CHECKSUM_BYTES)).digest().subarray(0, CHECKSUM_BYTES);
}

/** MessagePack has no `undefined`, so absent fields are left out. */
function withoutAbsent(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutAbsent);
  if (value === null || typeof value !== 'object' || value instanceof Uint8Array) return value;
  const present = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(present.map(([name, field]) => [name, withoutAbsent(field)]));
}

function validate(value: unknown): Artifact {
  const result = v.safeParse(artifactSchema, value, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  // The reason quotes the file, which may hold any text.
  const reason = `${v.getDotPath(issue) ?? 'as a whole'}: ${issue.message}`.slice(0, MAX_REASON_LENGTH);
  throw new TwinedgeError(`the model is not valid: ${reason.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, '?')}`);
}

/** Equal artifacts give equal bytes. */
export function encodeArtifact(artifact: Artifact): Uint8Array {
  const checksum = new Uint8Array(CHECKSUM_BYTES);
  // The oldest version that holds the model, so that devices need no upgrade for nothing.
  const version = artifact.readings ? 2 : 1;
  const fields = { format: 'twinedge', version, ...validate(artifact), checksum };
  const file = new Uint8Array(packr.pack(withoutAbsent(fields)));
  file.set(checksumOf(file), file.length - CHECKSUM_BYTES);
  return file;
}

function checkEnvelope(file: Buffer): void {
  if (file.length === 0) throw new TwinedgeError('the model file is empty; copy it again');
  if (file.length > MAX_ARTIFACT_BYTES) {
    throw new TwinedgeError(`a model is at most ${MAX_ARTIFACT_BYTES} bytes, and this has ${file.length}`);
  }
  const start = file[0] === 0xde ? 3 : 1;
  const signature = file.subarray(start, start + SIGNATURE.length);
  if (!signature.equals(SIGNATURE.subarray(0, signature.length))) {
    throw new TwinedgeError('this is not a twinedge model; give the file that `twinedge train -o` wrote');
  }
  if (!file.subarray(-CHECKSUM_BYTES - TRAILER.length, -CHECKSUM_BYTES).equals(TRAILER)) {
    throw new TwinedgeError('the model is cut short or corrupt: it does not end with its checksum; copy it again');
  }
  if (!checksumOf(file).equals(file.subarray(-CHECKSUM_BYTES))) {
    throw new TwinedgeError('the model is corrupt: its checksum does not match its content; copy it again');
  }
  const version = file[start + SIGNATURE.length];
  if (version > FORMAT_VERSION) {
    throw new TwinedgeError(
      `the model has format version ${version}, newer than the ${FORMAT_VERSION} this twinedge reads; upgrade twinedge`,
    );
  }
  if (version < 1) throw new TwinedgeError('the model is not valid: format versions start at 1');
}

/** Checks the signature, the checksum, the version and every field. `loadModel` adds shapes and the self-test. */
export function decodeArtifact(bytes: Uint8Array): Artifact {
  const file = Buffer.from(bytes);
  checkEnvelope(file);
  let value: unknown;
  try {
    value = readMessagePack(file, MAX_VALUES);
  } catch (error) {
    throw new TwinedgeError(`the model is not valid MessagePack (${messageOf(error)}); train it again`);
  }
  return validate(value);
}

/** The name that results give a model: its checksum in hexadecimal. */
export function artifactId(bytes: Uint8Array): string {
  return Buffer.from(bytes.subarray(-CHECKSUM_BYTES)).toString('hex');
}
