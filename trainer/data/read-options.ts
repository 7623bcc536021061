/** What settles a file that is ambiguous by itself. Each is a flag of every command that reads files. */
export interface DialectOptions {
  encoding?: string;
}
