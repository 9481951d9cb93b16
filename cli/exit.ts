import { causeOf, Failure, InputError } from '../graph/errors.js';
import { printable } from './text.js';

export const EXIT = { done: 0, failed: 1, badInput: 2, interrupted: 130 } as const;

/** Prints an error, and returns the exit status for it. A stack trace is for faults in code only. */
export function reportError(error: unknown): number {
  if (error instanceof InputError) {
    process.stderr.write(`${printable(error.message)}\n`);
    return EXIT.badInput;
  }
  const fault = error instanceof Failure ? error.cause : error;
  if (error instanceof Failure) process.stderr.write(`error: ${printable(error.message)}\n`);
  if (fault instanceof Error) process.stderr.write(`${fault.stack}\n`);
  return EXIT.failed;
}

export function guardStreams(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has seen enough, such as `head`, closes the pipe.
    if (error.code === 'EPIPE') process.exit(EXIT.done);
    process.exit(reportError(new Failure(`cannot write the results to standard output: ${causeOf(error)}.`)));
  });
  // A full log is no reason to lose a result.
  process.stderr.on('error', () => {});
}

/** Ends the process once its output is out, without waiting for threads that are still starting. */
export async function leave(status: number): Promise<void> {
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
  );
  process.exit(status);
}
