/** Decodes the arrays of a VTU file. */
import { AGAIN, checkClaim, checkLimit, damaged, quote, unpackClaimed } from './bytes.js';
import { FileError } from './contents.js';
import { Cursor } from './cursor.js';
import { decode, type Scalar, SCALARS } from './scalars.js';
import { type DataArray, MOST_TEXT_BYTES, type VtuDocument } from './vtu-xml.js';

const TYPES = new Map<string | undefined, Scalar>(Object.entries(SCALARS));

export function wholeNumber(text: string | undefined, name: string): number {
  if (!/^\s*\d{1,15}\s*$/.test(text ?? ''))
    throw damaged(`"${name}" is ${quote(text ?? '')}, not a whole number`);
  return Number(text);
}

const titleOf = ({ attributes, section, line }: DataArray): string =>
  `the array ${quote(attributes.Name ?? section)} in line ${line}`;

/** Header and data may be encoded one after the other, each with its own padding. */
function fromBase64(text: string, array: DataArray): Buffer {
  if (/[^A-Za-z\d+/=\s]/.test(text)) throw damaged(`${titleOf(array)} is not base64`);
  const bytes = Buffer.allocUnsafe(Math.ceil((3 * text.length) / 4));
  let filled = 0;
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf('=', start) + 1 || text.length;
    filled += bytes.write(text.slice(start, end), filled, 'base64');
    start = end;
  }
  return bytes.subarray(0, filled);
}

function fromText(array: DataArray, count: number): Float64Array {
  const cursor = new Cursor(Buffer.from(array.text), array.line);
  const wrongCount = (amount: string): FileError =>
    damaged(`${titleOf(array)} holds ${amount} than the ${count} numbers that it should`);
  if (2 * count - 1 > cursor.bytes.length) throw wrongCount('fewer');
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    if (!cursor.hasMore()) throw wrongCount('fewer');
    values[i] = cursor.number();
  }
  if (cursor.hasMore()) throw wrongCount('more');
  return values;
}

export class VtuArrays {
  private decodedBytes = 0;
  private readonly isLittle: boolean;
  private readonly headerType: Scalar;

  constructor(private readonly document: VtuDocument) {
    const {
      byte_order: order = 'LittleEndian',
      header_type: type = 'UInt32',
      compressor,
    } = document.attributes;
    if (order !== 'LittleEndian' && order !== 'BigEndian') throw damaged(`its byte order is ${quote(order)}`);
    if (type !== 'UInt32' && type !== 'UInt64') throw damaged(`its header type is ${quote(type)}`);
    this.isLittle = order === 'LittleEndian';
    this.headerType = SCALARS[type];
    const hasBinary = document.pieces.some(({ arrays }) =>
      arrays.some((array) => array.attributes.format !== 'ascii'),
    );
    if (hasBinary && compressor && compressor !== 'vtkZLibDataCompressor')
      throw new FileError(
        `it is compressed by ${quote(compressor)}. Save it with zlib, or without compression`,
      );
  }

  /** The array must hold exactly `count` numbers. */
  read(array: DataArray, count: number): Float64Array {
    if (count === 0) return new Float64Array();
    const type = TYPES.get(array.attributes.type);
    if (!type) throw damaged(`${titleOf(array)} has the type ${quote(array.attributes.type ?? '')}`);
    this.decodedBytes += 8 * count;
    checkLimit(this.decodedBytes, 'the arrays that it claims');
    if (array.attributes.format === 'ascii') return fromText(array, count);
    const values = decode(this.payload(array, count * type.size), type, this.isLittle);
    return values instanceof Float64Array ? values : new Float64Array(values);
  }

  /** The array's header and data, perhaps with other arrays after them. */
  private stored(array: DataArray): Buffer {
    const { format = '', offset } = array.attributes;
    if (format === 'binary') return fromBase64(array.text, array);
    if (format !== 'appended') throw damaged(`${titleOf(array)} has the format ${quote(format)}`);
    const { appended, offsets } = this.document;
    if (!appended) throw new FileError(`its appended data are missing. ${AGAIN}`);
    const start = wholeNumber(offset, 'offset');
    if (!appended.isBase64) return appended.bytes.subarray(start);
    const end = offsets.reduce(
      (next, other) => (other > start ? Math.min(next, other) : next),
      appended.bytes.length,
    );
    if (end - start > MOST_TEXT_BYTES)
      throw new FileError(`${titleOf(array)} is longer than 500 MiB in base64. Save the appended data raw`);
    return fromBase64(appended.bytes.toString('latin1', start, end), array);
  }

  /**
   * Plain data follow their size. Compressed data follow the number of blocks, the size of a block, the size of the
   * last block (0 if it is full), and the compressed size of each block.
   */
  private payload(array: DataArray, size: number): Buffer {
    const stored = this.stored(array);
    const cursor = new Cursor(stored);
    cursor.encoding = this.isLittle ? 'little' : 'big';
    const next = (): number => cursor.value(this.headerType);
    const take = (length: number): Buffer => {
      checkClaim(`the data of ${titleOf(array)}`, length, stored.length - cursor.at);
      cursor.at += length;
      return stored.subarray(cursor.at - length, cursor.at);
    };
    const checkSize = (claimed: number): void => {
      if (claimed !== size)
        throw damaged(`${titleOf(array)} claims ${claimed} bytes, but should have ${size}`);
    };
    if (!this.document.attributes.compressor) {
      checkSize(next());
      return take(size);
    }
    const [count, full, last] = [next(), next(), next()];
    checkSize(count && (count - 1) * full + (last || full));
    cursor.claim(count, 'compressed blocks', [this.headerType]);
    const blocks = Array.from({ length: count }, next).map(take);
    return Buffer.concat(
      blocks.map((block, i) => {
        const length = i === count - 1 ? last || full : full;
        return unpackClaimed(block, length).subarray(0, length);
      }),
    );
  }
}
