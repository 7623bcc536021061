import { readFileSync, rmSync } from 'node:fs';
import { scratch, TWINEDGE, timed } from './tools.ts';

// Peak memory differs by about this much from run to run, with the garbage collector's timing.
export const SAME_MEMORY = 1.1;

/** Runs `twinedge` as `timed` does, and adds the peak resident memory of the process, all threads included. */
export function peakMemory(...args: string[]): ReturnType<typeof timed> & { megabytes: number } {
  const file = scratch('peak-memory');
  const hook = `import { writeFileSync } from 'node:fs';
    process.on('exit', () => writeFileSync(${JSON.stringify(file)}, String(process.resourceUsage().maxRSS)));`;
  const [node, main] = TWINEDGE;
  const result = timed(node, '--import', `data:text/javascript,${encodeURIComponent(hook)}`, main, ...args);
  const kilobytes = Number(readFileSync(file, 'utf8'));
  rmSync(file);
  return { ...result, megabytes: (kilobytes * 1024) / 1e6 };
}
