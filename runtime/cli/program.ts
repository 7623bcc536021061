import { type Command, CommanderError } from 'commander';
import { messageOf, TwinedgeError, UsageError } from '../../schemas/errors.ts';

function exitCodeFor(error: unknown): number {
  // Commander has printed its own message by now.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const prefix = error instanceof TwinedgeError ? 'error' : 'unexpected error (set TWINEDGE_DEBUG=1 for its trace)';
  console.error(`${prefix}: ${messageOf(error)}`);
  if (process.env.TWINEDGE_DEBUG) console.error(error);
  return error instanceof UsageError ? 2 : 1;
}

/** Commander looks for required flags before unknown ones, so a mistyped `--output` would get no suggestion. */
function checkRequiredLast(command: Command): void {
  const required = command.options.filter((option) => option.mandatory);
  for (const option of required) option.makeOptionMandatory(false);
  command.hook('preAction', () => {
    const lacking = required.find((option) => command.getOptionValue(option.attributeName()) === undefined);
    if (lacking) command.error(`error: required option '${lacking.flags}' not specified`);
  });
}

function prepare(command: Command): void {
  command.exitOverride();
  checkRequiredLast(command);
  command.commands.forEach(prepare);
}

/** Runs a command line: exit 0 on success, 1 on bad data or a failure, 2 on a wrong call, and no stack trace. */
export async function runProgram(program: Command): Promise<void> {
  prepare(program);
  // A reader such as `head` may stop early, which is no failure.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    process.exit(error.code === 'EPIPE' ? 0 : exitCodeFor(new TwinedgeError(`cannot write output: ${error.message}`)));
  });
  try {
    await program.parseAsync();
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  }
}
