/** Bad data or a failure that the user can mend. The message names the place, the cause and the mend. */
export class TwinedgeError extends Error {
  override name = 'TwinedgeError';
}

/** A wrong call: an option that is unknown, malformed or out of range. */
export class UsageError extends TwinedgeError {
  override name = 'UsageError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
