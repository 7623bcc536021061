/** Whether a channel holds one value throughout a window, which is given sample after sample. */
export function isConstant(window: ArrayLike<number>, channels: number, channel: number): boolean {
  const first = Math.fround(window[channel]);
  for (let at = channel + channels; at < window.length; at += channels) {
    if (Math.fround(window[at]) !== first) return false;
  }
  return true;
}
