import type { Command } from 'commander';
import { runCommand } from '../../runtime/cli/run-command.ts';
import { provideOnnxConverter } from '../../runtime/model/engines/onnx-network.ts';
import { convertToOnnx } from '../export/onnx/convert.ts';

provideOnnxConverter(convertToOnnx);

export const command: Command = runCommand();
