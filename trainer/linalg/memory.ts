import { totalmem } from 'node:os';
import { TwinedgeError } from '../../schemas/errors.ts';

// WebAssembly addresses 4 GiB, and a solver holds several arrays at once on each thread.
const LARGEST_ARRAY = Math.min(2 ** 31, Math.min(totalmem(), process.constrainedMemory() || totalmem()) / 4);

const megabytes = (bytes: number) => `${Math.ceil(bytes / 2 ** 20).toLocaleString('en')} MB`;

/** Refuses before allocating, since running out of memory ends a process without a message. */
export function requireMemory(bytes: number, purpose: string): void {
  if (bytes <= LARGEST_ARRAY) return;
  throw new TwinedgeError(
    `${purpose} would take ${megabytes(bytes)}, above the limit of ${megabytes(LARGEST_ARRAY)}; ` +
      'use fewer centres (--param centres=256), columns or rows',
  );
}
