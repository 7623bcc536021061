export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];
export type DecimalMark = 'point' | 'comma';

/** What settles a file that is ambiguous by itself. Each but `onWarning` is a flag of every command that reads files. */
export interface DialectOptions {
  /** A label that `TextDecoder` knows, such as `windows-1250`. A byte-order mark overrides it. */
  encoding?: string;
  /** One character, or `tab` or `space`. */
  separator?: string;
  decimal?: DecimalMark;
  /** The line that names the columns, from 1; 0 if none does. */
  header?: number;
  dates?: DateOrder;
  /** Values that stand for a missing one, such as `-200`. */
  missing?: string[];
  onWarning?: (message: string) => void;
}
