import type { Command } from 'commander';
import { provideOnnxConverter } from '../../runtime/model/onnx-network.ts';
import { runCommand } from '../../runtime/service/run-command.ts';
import { convertToOnnx } from '../export/onnx-convert.ts';

provideOnnxConverter(convertToOnnx);

export const command: Command = runCommand();
