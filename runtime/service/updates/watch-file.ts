import { stat } from 'node:fs/promises';

const POLL_MS = 250;

/** A pipe has none: it can be read only once. */
function stampOf(path: string): Promise<string | undefined> {
  return stat(path).then(
    (file) => (file.isFIFO() ? undefined : [file.dev, file.ino, file.size, file.mtimeMs, file.ctimeMs].join()),
    (error) => String(error.code),
  );
}

/**
 * Calls `onSettled` whenever the file has changed and then stood still, and once at the start. Gives a function that
 * ends the watch. It polls, because change events miss symbolic links, replaced folders and network mounts.
 */
export function watchFile(path: string, onSettled: () => Promise<void>): () => void {
  let last: string | undefined;
  let settled: string | undefined;
  let ended = false;
  const timer = setTimeout(async () => {
    const stamp = await stampOf(path);
    if (stamp === last && stamp !== settled && !ended) {
      settled = stamp;
      await onSettled();
    }
    last = stamp;
    if (!ended) timer.refresh();
  }, POLL_MS).unref();
  return () => {
    ended = true;
    clearTimeout(timer);
  };
}
