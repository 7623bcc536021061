import type { Artifact } from '../../../schemas/artifact.ts';

/** What a model remembers of its training data, so that other files are read the same way. */
export type Layout = Pick<Artifact, 'task' | 'inputs' | 'columns' | 'missing' | 'roles' | 'stream' | 'readings'>;
