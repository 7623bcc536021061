import type { ParameterValue } from '../../schemas/artifact.ts';
import type { Task } from '../../schemas/tasks.ts';
import { METHODS, parametersOf } from '../methods/registry.ts';

export interface MethodSummary {
  id: string;
  title: string;
  paper: string;
  task: Task;
  /** The first is the default. */
  kernels: string[];
  parameters: { name: string; about: string; range: string; default?: ParameterValue; tune?: ParameterValue[] }[];
}

/** Every training method and its parameters. */
export function methods(): MethodSummary[] {
  return METHODS.map((method) => ({
    id: method.id,
    title: method.title,
    paper: method.paper,
    task: method.task,
    kernels: [...method.kernels],
    parameters: Object.entries(parametersOf(method)).map(([name, parameter]) => ({
      name,
      about: parameter.about,
      range: parameter.range,
      default: parameter.default,
      tune: parameter.tune && [...parameter.tune],
    })),
  }));
}
