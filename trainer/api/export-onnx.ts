import { realpath } from 'node:fs/promises';
import { writeAtomically } from '../../runtime/base/files.ts';
import { artifactBytesOf } from '../../runtime/model/engines/onnx-file.ts';
import { OnnxUnavailable } from '../../runtime/model/engines/onnx-session.ts';
import { MAX_ARTIFACT_BYTES } from '../../schemas/codec.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { checkOutputPath } from '../base/output-path.ts';
import { checkOnnx, type OnnxCheck } from '../export/onnx/check.ts';
import { convertToOnnx } from '../export/onnx/convert.ts';
import { type ModelSource, resolveModel } from '../summary/summary.ts';

export interface OnnxOptions {
  /** Where to write the file. */
  output?: string;
  onWarning?: (message: string) => void;
}

export interface OnnxExport {
  /** The ONNX file. */
  bytes: Uint8Array;
  /** Absent if ONNX Runtime was not there to check it. */
  check?: OnnxCheck;
}

async function refuseOverwriting(model: string, output: string): Promise<void> {
  const [from, to] = await Promise.all([model, output].map((path) => realpath(path).catch(() => undefined)));
  if (from && from === to) throw new UsageError(`${output} is the model itself; name another file for the export`);
}

/** Converts a model to ONNX, and checks the result in ONNX Runtime if that is installed. A mismatch writes nothing. */
export async function exportOnnx(source: ModelSource, { output, onWarning }: OnnxOptions = {}): Promise<OnnxExport> {
  if (output === '') throw new UsageError('the name of the ONNX file is empty; give one such as model.onnx');
  if (typeof source === 'string' && output) await refuseOverwriting(source, output);
  if (output) await checkOutputPath(output);
  const model = await resolveModel(source);
  const result: OnnxExport = { bytes: convertToOnnx(artifactBytesOf(model.bytes)) };
  if (result.bytes.length > MAX_ARTIFACT_BYTES) {
    throw new TwinedgeError(`the ONNX file would be over ${MAX_ARTIFACT_BYTES} bytes; train with a smaller --max-size`);
  }
  try {
    result.check = checkOnnx(result.bytes, model.artifact);
  } catch (error) {
    if (!(error instanceof OnnxUnavailable)) throw error;
    onWarning?.(`the export could not be checked: ${error.message}`);
  }
  if (output) await writeAtomically(output, result.bytes);
  return result;
}
