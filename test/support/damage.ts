import fc from 'fast-check';

/** Each is a place, the number of bytes to remove there, and those to put in. */
export const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(2), fc.uint8Array({ maxLength: 2 })), {
  minLength: 1,
  maxLength: 3,
});

export function damaged(bytes: Uint8Array, changes): Buffer {
  return changes.reduce((before, [place, removed, added]) => {
    const at = place % (before.length + 1);
    return Buffer.concat([before.subarray(0, at), added, before.subarray(at + removed)]);
  }, Buffer.from(bytes));
}
