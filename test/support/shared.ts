import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A file of the reference results and real data kept beside the project. Only system tests may call this. */
export function shared(path: string): string {
  const file = fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));
  if (!existsSync(file)) throw new Error(`the system tests need ../shared/${path}`);
  return file;
}
