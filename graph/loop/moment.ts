/** Where in a loop something happened, for messages. */
import { Failure, InputError } from '../errors.js';

export interface Moment {
  readonly pass: number;
  /** Only in a loop with `time`. */
  readonly time?: number;
}

export const timeText = (time: number): string => `t = ${Number(time.toPrecision(7))}`;

export const describeMoment = ({ pass, time }: Moment): string =>
  time === undefined ? `in pass ${pass}` : `at ${timeText(time)} (step ${pass})`;

/** The error of a pass of the loop `id`, saying when it came up. Nothing if it is a cancellation, or a fault of the engine. */
export function dated(error: unknown, id: string, moment: Moment): Failure | InputError | undefined {
  const [when, isTimed] = [describeMoment(moment), moment.time !== undefined];
  if (error instanceof Failure)
    return new Failure(`${when}${isTimed ? '' : ` of "${id}"`}, ${error.message}`, { cause: error.cause });
  if (!(error instanceof InputError)) return undefined;
  return isTimed
    ? new InputError(error.problems.map(({ place, message }) => ({ place, message: `${when}, ${message}` })))
    : error;
}
