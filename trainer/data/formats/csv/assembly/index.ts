// The CSV tokenizer's quick way through ordinary rows, in AssemblyScript. Pointers are byte offsets.

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const MINUS = 0x2d;
const ZERO = 0x30;
const EXACT_DIGITS = 15;

function byteAt(at: usize): i32 {
  return <i32>load<u8>(at);
}

function endsCell(byte: i32, separator: i32): bool {
  return byte === separator || byte === LF || byte === CR;
}

/**
 * Splits the text from `from` to `to`, which ends in a line break, into up to `most` rows of `width` cells. It stops
 * before a row of another width, or one with spaces around a cell or a quote or line break in quotes.
 *
 * For each cell it stores its bounds, plus `shift`, and its value if it is a short plain number. Any other cell gets NaN
 * and sets its column's byte in `odd`. `nexts` gets where each following row starts. `powers` holds those of ten.
 */
export function splitRows(
  from: usize,
  to: usize,
  shift: i32,
  separator: i32,
  mark: i32,
  width: i32,
  most: i32,
  powers: usize,
  numbers: usize,
  starts: usize,
  ends: usize,
  nexts: usize,
  odd: usize,
): i32 {
  let at = from;
  let cell: usize = 0;
  let row = 0;
  for (; row < most && at < to; row++) {
    let byte = separator;
    for (let column = 0; column < width; column++, cell++) {
      if (byte !== separator) return row;
      let start = at;
      const negative = byteAt(at) === MINUS;
      at += <usize>negative;
      let digits = -(<i32>at);
      let mantissa: i64 = 0;
      let decimals: usize = 0;
      for (byte = byteAt(at); <u32>(byte - ZERO) < 10; byte = byteAt(++at)) mantissa = mantissa * 10 + (byte - ZERO);
      if (byte === mark) {
        const point = ++at;
        for (byte = byteAt(at); <u32>(byte - ZERO) < 10; byte = byteAt(++at)) mantissa = mantissa * 10 + (byte - ZERO);
        decimals = at - point;
        digits--;
      }
      digits += <i32>at;
      let end = at;
      if (inline.always(endsCell(byte, separator)) && <u32>(digits - 1) < <u32>EXACT_DIGITS) {
        const size = <f64>mantissa / load<f64>(powers + (decimals << 3));
        store<i64>(numbers + (cell << 3), reinterpret<i64>(size) | ((<i64>negative) << 63));
      } else {
        if (byteAt(start) === QUOTE) {
          for (byte = byteAt(++at); byte !== QUOTE; byte = byteAt(++at)) if (byte === LF || byte === CR) return row;
          start++;
          end = at;
          byte = byteAt(++at);
          if (!inline.always(endsCell(byte, separator))) return row;
        } else {
          while (!inline.always(endsCell(byte, separator))) byte = byteAt(++at);
          end = at;
          if (end > start ? byteAt(start) <= SPACE || byteAt(end - 1) <= SPACE : separator === SPACE) return row;
        }
        store<f64>(numbers + (cell << 3), NaN);
        store<u8>(odd + column, 1);
      }
      store<i32>(starts + (cell << 2), <i32>start + shift);
      store<i32>(ends + (cell << 2), <i32>end + shift);
      at++;
    }
    if (byte === separator) return row;
    if (byte === CR && at < to && byteAt(at) === LF) at++;
    store<i32>(nexts + ((<usize>row) << 2), <i32>at + shift);
  }
  return row;
}
