/** Reads JSON as people save it: with a byte-order mark, in UTF-16, with comments or trailing commas. */
import { closeSync, openSync, readSync } from 'node:fs';
import { dirname } from 'node:path';
import { createScanner, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { causeOf } from '../errors.js';
import type { Json } from '../json.js';
import {
  type Item,
  inputError,
  listItem,
  MAX_JSON_DEPTH,
  MAX_VALUES,
  objectItem,
  type Place,
  tooDeep,
} from './item.js';

const MAX_FILE_BYTES = 4 * 2 ** 20;

/** JSON starts with an ASCII character, so a zero byte gives UTF-16 away even without a mark. */
function encodingOf([a, b]: Uint8Array): string {
  if ((a === 0xff && b === 0xfe) || (a !== 0 && b === 0)) return 'utf-16le';
  return (a === 0xfe && b === 0xff) || (a === 0 && b !== 0) ? 'utf-16be' : 'utf-8';
}

/** Stops one byte past the limit, since a device or a pipe may have no end. */
function readStart(path: string): Buffer {
  const [file, bytes] = [openSync(path, 'r'), Buffer.allocUnsafe(MAX_FILE_BYTES + 1)];
  try {
    let length = 0;
    for (let more = 1; more > 0 && length < bytes.length; length += more)
      more = readSync(file, bytes, length, bytes.length - length, null);
    return bytes.subarray(0, length);
  } finally {
    closeSync(file);
  }
}

function readText(path: string, place: Place): string {
  let bytes: Buffer;
  try {
    bytes = readStart(path);
  } catch (error) {
    throw inputError(place, `cannot be read: ${causeOf(error)}.`);
  }
  if (bytes.length > MAX_FILE_BYTES) {
    throw inputError(
      place,
      `the file is past the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB for a pipeline or case. Is it the right file?`,
    );
  }
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

const SYNTAX_MESSAGES: Readonly<Record<string, string>> = {
  InvalidSymbol:
    'this is not JSON. Write a finite number, true, false or null, or text in straight double quotes.',
  InvalidNumberFormat: 'this is not a number.',
  PropertyNameExpected: 'expected a name in double quotes.',
  ValueExpected: 'expected a value.',
  ColonExpected: 'expected a colon.',
  CommaExpected: 'a comma is missing before this.',
  CloseBraceExpected: 'a closing "}" is missing.',
  CloseBracketExpected: 'a closing "]" is missing.',
  EndOfFileExpected: 'there is more after the end of the JSON value. Check the brackets.',
  UnexpectedEndOfComment: 'the comment is never closed.',
  UnexpectedEndOfString: 'the text has no closing quote on its line.',
  UnexpectedEndOfNumber: 'the number is cut short.',
  InvalidUnicode: 'the \\u escape needs four hexadecimal digits.',
  InvalidEscapeCharacter:
    'unknown escape. Write a backslash as \\\\, use / in paths, and save the file as UTF-8.',
  InvalidCharacter: 'a control character, such as a tab, is inside the text. Remove it.',
};

/** The parser recurses, and each value takes some hundred bytes, so both are checked first. */
function checkExtent(text: string, placeAt: (offset: number) => Place): void {
  const scanner = createScanner(text, true);
  for (let [depth, values] = [0, 0]; scanner.getPosition() < text.length; ) {
    scanner.scan();
    const symbol = text[scanner.getTokenOffset()];
    if (',[{'.includes(symbol) && ++values > MAX_VALUES)
      throw inputError(placeAt(0), `the file has more values than the limit of ${MAX_VALUES}. Split it.`);
    if (symbol === ']' || symbol === '}') depth = Math.max(0, depth - 1);
    if ((symbol === '[' || symbol === '{') && ++depth > MAX_JSON_DEPTH)
      throw tooDeep(placeAt(scanner.getTokenOffset()));
  }
}

function locator(text: string, file: Place): (offset: number) => Place {
  const lineStarts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (match) => match.index + match[0].length)];
  return (offset) => {
    let [low, high] = [0, lineStarts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (lineStarts[middle] <= offset) low = middle;
      else high = middle;
    }
    return { source: file.source, folder: file.folder, line: low + 1, column: offset - lineStarts[low] + 1 };
  };
}

function toItem(node: Node, placeAt: (offset: number) => Place): Item {
  const place = placeAt(node.offset);
  const children = node.children ?? [];
  if (node.type === 'array')
    return listItem(
      children.map((child) => toItem(child, placeAt)),
      place,
    );
  if (node.type !== 'object') return { value: node.value as Json, place };
  const entries = new Map<string, Item>();
  for (const property of children) {
    const [key, value] = property.children ?? [];
    const [name, keyPlace] = [key.value as string, placeAt(key.offset)];
    if (entries.has(name)) throw inputError(keyPlace, `${JSON.stringify(name)} is given twice. Remove one.`);
    entries.set(name, { ...toItem(value, placeAt), keyPlace });
  }
  return objectItem(entries, place);
}

/** `source` is what messages call the file. */
export function readJson(path: string, source: string): Item {
  const file = { source, folder: dirname(path) };
  const text = readText(path, file);
  const placeAt = locator(text, file);
  if (text.trim() === '')
    throw inputError(file, 'the file is empty. "tracefem new examples/torus" writes a case to start from.');
  checkExtent(text, placeAt);
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (tree !== undefined && errors.length === 0) return toItem(tree, placeAt);
  const [{ error, offset }] = errors;
  throw inputError(placeAt(offset), SYNTAX_MESSAGES[printParseErrorCode(error)] ?? 'this is not JSON.');
}
