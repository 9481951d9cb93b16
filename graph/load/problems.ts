import { InputError, type Problem, type TextMistake } from '../errors.js';
import { quote } from '../json.js';
import { suggest } from '../suggest.js';
import { describePlace, type Item, type Place } from './item.js';

const MAX_SHOWN = 50;

/** Collects mistakes, so that all are reported at once. Each is kept once, however often it is met. */
export class Problems {
  /** How many were reported, repeats included. */
  count = 0;
  private readonly found = new Map<string, Problem>();

  /** No further mistake will be shown, so looking for a remedy is a waste of time. */
  get isFull(): boolean {
    return this.found.size > MAX_SHOWN;
  }

  add(place: Place, message: string): void {
    this.adopt({ place: describePlace(place), message });
  }

  /** For a key that is not one of the known ones. */
  addUnknown(item: Item, what: string, name: string, known: Iterable<string>, where = ''): void {
    const advice = this.isFull ? '' : suggest(name, known);
    this.add(item.keyPlace ?? item.place, `unknown ${what} ${quote(name)}${where}. ${advice}`);
  }

  /** For a mistake in the value called `name`. In a file, the column moves on to the spot inside a text. */
  addMistake({ place, value }: Item, name: string, { message, offset, unknown }: TextMistake): void {
    const advice = unknown ? ` ${suggest(unknown.name, unknown.known)}` : '';
    if (offset === undefined || typeof value !== 'string') {
      this.add(place, `"${name}": ${message}${advice}`);
    } else if (place.column === undefined) {
      this.add(place, `"${name}", character ${offset + 1}: ${message}${advice}`);
    } else {
      const column = place.column + JSON.stringify(value.slice(0, offset)).length - 1;
      this.add({ ...place, column }, `"${name}": ${message}${advice}`);
    }
  }

  /** Runs a step whose InputError should not keep other mistakes from being found. */
  attempt<T>(step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const problem of error.problems) this.adopt(problem);
      return undefined;
    }
  }

  toError(): InputError {
    const all = [...this.found.values()];
    const more = { place: '…', message: 'there are more mistakes. Mend these first.' };
    return new InputError(all.length > MAX_SHOWN ? [...all.slice(0, MAX_SHOWN), more] : all);
  }

  throwIfAny(): void {
    if (this.found.size > 0) throw this.toError();
  }

  private adopt(problem: Problem): void {
    this.count++;
    if (!this.isFull) this.found.set(`${problem.place} ${problem.message}`, problem);
  }
}
