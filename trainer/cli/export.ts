import { Command } from 'commander';
import { exportOnnx } from '../api/export-onnx.ts';
import { digits, kilobytes } from '../base/format.ts';
import { printable, warn } from './print.ts';

export const command: Command = new Command('export')
  .description('write a model as ONNX, for other runtimes')
  .argument('<model>', 'the file that `twinedge train` wrote')
  .requiredOption('--onnx <file>', 'the file to write')
  .action(async (model: string, { onnx }: { onnx: string }) => {
    const { bytes, check } = await exportOnnx(model, { output: onnx, onWarning: warn });
    const verdict = check
      ? `checked in ONNX Runtime on ${check.rows} rows: scores differ by at most ${digits(check.difference, 2)}`
      : 'not checked';
    console.log(`wrote ${printable(onnx)} (${kilobytes(bytes.length)}), ${verdict}`);
  });
