// Users' names and places in messages.
import { TwinedgeError } from '../../schemas/errors.ts';

/** Users' text for a message: short, and with no control characters. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
}

export function listNames(names: readonly string[], most = 40): string {
  const shown = names.slice(0, most).map((name) => (/^[^\p{C},]{1,60}$/u.test(name) ? name : quote(name)));
  return shown.join(', ') + (names.length > most ? ` and ${names.length - most} more` : '');
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function place(path: string, line: number, column?: string): string {
  return `${path}, line ${line}${column === undefined ? '' : `, column ${quote(column)}`}`;
}

export function errorAt(path: string, line: number, problem: string, column?: string): TwinedgeError {
  return new TwinedgeError(`${place(path, line, column)}: ${problem}`);
}

export type Warn = (message: string) => void;
