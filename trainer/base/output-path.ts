import { open, realpath, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileError } from '../../runtime/base/files.ts';
import { UsageError } from '../../schemas/errors.ts';

const RECORDING_NAME = /\.(csv|tsv|jsonl|ndjson|arff|libsvm)(\.gz)?$/i;

/** A model and its ONNX export both start with the product's name. */
async function holdsModel(path: string): Promise<boolean> {
  const file = await open(path).catch((error) => Promise.reject(fileError('read', path, error)));
  const { buffer } = await file.read(Buffer.alloc(20), 0, 20, 0).finally(() => file.close());
  return buffer.includes('twinedge');
}

/** Refuses, before any work is done, to write a model over a folder, one of the call's `inputs` or another recording. */
export async function checkOutputPath(output: string, inputs: string[] = []): Promise<void> {
  const found = await stat(output).catch(() => undefined);
  if (found?.isDirectory()) throw fileError('write', output, { code: 'EISDIR' });
  if (!found?.isFile() || found.size === 0) return;
  const [own, ...others] = await Promise.all([output, ...inputs].map((path) => realpath(path).catch(() => path)));
  if (others.includes(own) || (RECORDING_NAME.test(output) && !(await holdsModel(output)))) {
    throw new UsageError(`${output} holds data, and the model would replace it; name another file to write`);
  }
}

/** Refuses a report that would overwrite a recording or a model. `others` are the call's other files. */
export function checkReportPath(report: string | undefined, others: unknown[]): void {
  if (report === undefined) return;
  if (!/\.html?$/i.test(report)) {
    throw new UsageError(`--report names the page to write, such as report.html; "${report}" does not end in .html`);
  }
  if (others.some((other) => typeof other === 'string' && resolve(other) === resolve(report))) {
    throw new UsageError(
      `--report would overwrite ${report}, which is also the model or the data; choose another name`,
    );
  }
}
