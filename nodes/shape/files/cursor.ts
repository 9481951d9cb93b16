/** Reads words and numbers from bytes, in text or in binary form, and knows the line for messages. */
import { AGAIN, checkClaim, cutOff, quote } from './bytes.js';
import { FileError } from './contents.js';
import { type Scalar, viewOf } from './scalars.js';

const [TAB, LF, CR, SPACE, HASH, PLUS, MINUS, POINT, ZERO, BACKSLASH, LETTER_E] =
  Buffer.from('\t\n\r #+-.0\\e');
const LOWER_CASE = 32;
/** All of these are exact, so a product or quotient with an exact integer is rounded correctly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** A word is cut to this length, which no keyword, name or number reaches. */
const LONGEST_TEXT = 2 ** 16;

const isSpace = (byte: number): boolean => byte === SPACE || (byte <= CR && byte >= TAB);
const isBreak = (byte: number): boolean => byte === LF || byte === CR;

/** A number as C prints it, or nothing. */
export function parseNumber(word: string): number | undefined {
  if (/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(word)) return Number(word);
  if (/^[+-]?nan(\(\w*\))?$/i.test(word)) return Number.NaN;
  if (/^[+-]?inf(inity)?$/i.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
  return undefined;
}

export const notANumber = (word: string): string =>
  /^[+-]?\d+,\d+(e[+-]?\d+)?$/i.test(word)
    ? `${quote(word)} has a decimal comma. Export the file with decimal points`
    : `expected a number, but found ${quote(word)}. Correct it, or export the file again`;

export class Cursor {
  at = 0;
  /** How `value` reads. */
  encoding: 'text' | 'little' | 'big' = 'text';
  /** Whether a record must stand on one line. */
  keepsToLine = false;
  /** Whether "#" starts a comment, and a backslash joins two lines. */
  hasObjSyntax = false;
  private readonly view: DataView;

  constructor(
    readonly bytes: Buffer,
    private readonly firstLine = 1,
  ) {
    this.view = viewOf(bytes);
  }

  error(message: string, at = this.at): FileError {
    if (this.encoding !== 'text') return new FileError(`byte ${at}: ${message}`);
    let line = this.firstLine;
    for (let i = 0; i < at; i++)
      if (this.bytes[i] === LF || (this.bytes[i] === CR && this.bytes[i + 1] !== LF)) line++;
    return new FileError(`line ${line}: ${message}`);
  }

  /** Complains about the next word, or that there is none. */
  unexpected(wanted: string): FileError {
    const at = this.at;
    const word = this.hasMoreOnLine() ? this.word() : '';
    const found = word ? quote(word) : 'the end of the line';
    const end = this.at;
    if (!this.hasMore() && (!word || end === this.bytes.length))
      return this.error(cutOff(`expected ${wanted}`).message, at);
    return this.error(`expected ${wanted}, but found ${found}. Correct it, or export the file again`, at);
  }

  /** Skips white space, line breaks included. */
  hasMore(): boolean {
    const { bytes } = this;
    let { at } = this;
    while (at < bytes.length && isSpace(bytes[at])) at++;
    this.at = at;
    return at < bytes.length;
  }

  /** Skips white space up to the end of the line. */
  hasMoreOnLine(): boolean {
    const { bytes } = this;
    for (; this.at < bytes.length; this.at++) {
      const byte = bytes[this.at];
      if (byte === SPACE || byte === TAB) continue;
      if (!this.endsWord(this.at)) return true;
      if (byte === BACKSLASH) {
        this.skipLine();
        this.at--;
      } else if (byte === HASH || isBreak(byte)) return false;
    }
    return false;
  }

  /** Goes to the start of the next line. */
  skipLine(): void {
    const { bytes } = this;
    let { at } = this;
    while (at < bytes.length && !isBreak(bytes[at])) at++;
    this.at = Math.min(at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1), bytes.length);
  }

  /** Like `skipLine`, but nothing may be left on the line. */
  endLine(): void {
    if (this.hasMoreOnLine()) throw this.unexpected('the end of the line');
    this.skipLine();
  }

  /** The rest of the line, trimmed. */
  line(): string {
    const start = this.at;
    this.skipLine();
    return this.textFrom(start).trim();
  }

  skipWord(): void {
    while (!this.endsWord(this.at)) this.at++;
  }

  word(): string {
    if (!this.advance()) throw this.unexpected('a word');
    const start = this.at;
    this.skipWord();
    return this.textFrom(start);
  }

  /** Passes the next word if it is the keyword, which is given in lower case and matches in either. */
  takes(keyword: string): boolean {
    if (!this.advance()) return false;
    const { bytes, at } = this;
    if (at + keyword.length > bytes.length) return false;
    for (let i = 0; i < keyword.length; i++) {
      const code = keyword.charCodeAt(i);
      if (bytes[at + i] !== code && bytes[at + i] !== code - LOWER_CASE) return false;
    }
    if (!this.endsWord(at + keyword.length)) return false;
    this.at += keyword.length;
    return true;
  }

  expect(keyword: string): void {
    if (!this.takes(keyword)) throw this.unexpected(`"${keyword}"`);
  }

  /** A number in text form, which ends at white space or at the byte `stop`. */
  number(stop = SPACE): number {
    if (!this.advance()) throw this.unexpected('a number');
    const { bytes, at: start } = this;
    const { length } = bytes;
    let at = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
    let mantissa = 0;
    let digits = 0;
    let point = -1;
    for (; at < length; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) {
        mantissa = 10 * mantissa + digit;
        digits++;
      } else if (bytes[at] === POINT && point < 0) point = digits;
      else break;
    }
    let power = point < 0 ? 0 : point - digits;
    if (at < length && (bytes[at] | LOWER_CASE) === LETTER_E) {
      const sign = bytes[++at];
      if (sign === MINUS || sign === PLUS) at++;
      const first = at;
      let exponent = 0;
      for (; at < length && bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++)
        exponent = 10 * exponent + (bytes[at] - ZERO);
      if (at === first) return this.unusualNumber();
      power += sign === MINUS ? -exponent : exponent;
    }
    if (digits === 0 || !(this.endsWord(at) || bytes[at] === stop)) return this.unusualNumber();
    this.at = at;
    if (mantissa > Number.MAX_SAFE_INTEGER || Math.abs(power) >= POWERS_OF_TEN.length)
      return Number(bytes.toString('latin1', start, Math.min(at, start + LONGEST_TEXT)));
    const size = power < 0 ? mantissa / POWERS_OF_TEN[-power] : mantissa * POWERS_OF_TEN[power];
    return bytes[start] === MINUS ? -size : size;
  }

  value(type: Scalar): number {
    if (this.encoding === 'text') return this.number();
    const { at } = this;
    if (at + type.size > this.bytes.length) throw cutOff('it ends inside its binary data');
    this.at += type.size;
    return type.read(this.view, at, this.encoding === 'little');
  }

  coordinate(type: Scalar): number {
    const value = this.value(type);
    if (!Number.isFinite(value)) throw this.error(`a coordinate is ${value}. Remove or repair that vertex`);
    return value;
  }

  count(type: Scalar): number {
    const value = this.value(type);
    if (!Number.isSafeInteger(value) || value < 0)
      throw this.error(`expected a whole number that is not negative, but found ${value}. ${AGAIN}`);
    return value;
  }

  /** Checks that there is room for `count` records. A number in text form takes a digit and a space at least. */
  claim(count: number, what: string, record: readonly Scalar[]): void {
    const left = this.bytes.length - this.at;
    const binary = record.reduce((sum, { size }) => sum + size, 0);
    const needed = this.encoding === 'text' ? 2 * count * record.length - 1 : count * binary;
    checkClaim(`the ${count} ${what} that it claims`, needed, left);
  }

  /** Whether the last word has no white space after it, so that a part of it may be missing. */
  endsAbruptly(): boolean {
    return !isSpace(this.bytes[this.bytes.length - 1]);
  }

  abruptEnd(): FileError {
    return this.error(
      'the file ends inside this line, so it may be cut off. If it is whole, add a line break at its end',
      this.bytes.length,
    );
  }

  private advance(): boolean {
    return this.keepsToLine ? this.hasMoreOnLine() : this.hasMore();
  }

  private endsWord(at: number): boolean {
    const { bytes } = this;
    if (at >= bytes.length || isSpace(bytes[at])) return true;
    if (!this.hasObjSyntax) return false;
    if (bytes[at] !== BACKSLASH) return bytes[at] === HASH;
    let next = at + 1;
    while (bytes[next] === SPACE || bytes[next] === TAB) next++;
    return isBreak(bytes[next]);
  }

  private textFrom(start: number): string {
    return this.bytes.toString('utf8', start, Math.min(this.at, start + LONGEST_TEXT));
  }

  private unusualNumber(): number {
    const word = this.word();
    const value = parseNumber(word);
    if (value !== undefined) return value;
    const isCut = this.at === this.bytes.length && /^[\d.e+-]+$/i.test(word);
    throw this.error(isCut ? cutOff('it ends inside a number').message : notANumber(word));
  }
}
