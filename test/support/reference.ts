import { join } from 'node:path';
import { ROOT } from './command.ts';

/** A file of the expected results, which independent NumPy solutions gave on small synthetic inputs. */
export const reference = (name: string) => join(ROOT, 'test/reference', name);
