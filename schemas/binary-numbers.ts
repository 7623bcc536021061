export function halfFloat(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
  const size = exponent < 31 ? finite : fraction === 0 ? Number.POSITIVE_INFINITY : Number.NaN;
  return bits & 0x8000 ? -size : size;
}

/** Reads a float of 2, 4 or 8 bytes, or an integer of up to 8. */
export function numberReader(
  kind: 'float' | 'signed' | 'unsigned',
  size: number,
  isLittle: boolean,
): (bytes: Buffer, at: number) => number {
  const order = isLittle ? 'LE' : 'BE';
  if (kind === 'float') {
    if (size === 2) return (bytes, at) => halfFloat(isLittle ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at));
    const method = `read${size === 4 ? 'Float' : 'Double'}${order}` as const;
    return (bytes, at) => bytes[method](at);
  }
  const method = `read${kind === 'signed' ? 'Int' : 'UInt'}${order}` as const;
  if (size < 8) return (bytes, at) => bytes[method](at, size);
  const [high, low, lowMethod] = [isLittle ? 4 : 0, isLittle ? 0 : 4, `readUInt32${order}` as const];
  return (bytes, at) => bytes[method](at + high, 4) * 2 ** 32 + bytes[lowMethod](at + low);
}
