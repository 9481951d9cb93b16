/** The XML of a VTU file: its pieces and their arrays, not yet decoded. */
import { SaxesParser } from 'saxes';
import { AGAIN, cutOff, damaged, quote } from './bytes.js';
import { FileError } from './contents.js';

type XmlAttributes = Readonly<Record<string, string | undefined>>;

export interface DataArray {
  /** The enclosing tag, such as "PointData". */
  readonly section: string;
  readonly attributes: XmlAttributes;
  readonly line: number;
  text: string;
}

export interface Piece {
  readonly attributes: XmlAttributes;
  readonly arrays: DataArray[];
}

export interface VtuDocument {
  /** Those of the root. */
  attributes: XmlAttributes;
  readonly pieces: Piece[];
  /** Where the arrays start in the appended data, those that are not used included. */
  readonly offsets: number[];
  appended?: { readonly isBase64: boolean; readonly bytes: Buffer };
}

/** V8's strings end a little below 512 MiB. */
export const MOST_TEXT_BYTES = 500 * 2 ** 20;

/** Raw appended data are no XML, so they are taken out before the rest is parsed. */
function splitAppended(bytes: Buffer): { xml: Buffer; appended?: Buffer } {
  const tag = bytes.indexOf('<AppendedData');
  if (tag < 0) return { xml: bytes };
  const start = bytes.indexOf('_', tag);
  const end = bytes.lastIndexOf('</AppendedData');
  if (end < 0) throw cutOff('it ends inside its appended data');
  if (start < 0 || start > end) return { xml: bytes };
  return {
    xml: Buffer.concat([bytes.subarray(0, start), bytes.subarray(end)]),
    appended: bytes.subarray(start + 1, end),
  };
}

export function parseVtu(bytes: Buffer): VtuDocument {
  const { xml, appended } = splitAppended(bytes);
  if (xml.length > MOST_TEXT_BYTES)
    throw new FileError('its XML is longer than 500 MiB. Save it with appended data');
  if (!xml.includes('</VTKFile')) throw cutOff('it ends before </VTKFile>');
  const document: VtuDocument = { attributes: {}, pieces: [], offsets: [] };
  const open: { name: string; array?: DataArray }[] = [];
  const parser = new SaxesParser();
  parser.on('error', ({ message }) => {
    const cause = quote(message.replace(/^\d+:\d+: |\.$/g, ''));
    throw new FileError(`line ${parser.line}: the XML is not well formed: ${cause}. ${AGAIN}`);
  });
  parser.on('opentag', ({ name, attributes }) => {
    const isInPiece = name === 'DataArray' && open.at(-2)?.name === 'Piece';
    const array = isInPiece
      ? { section: open[open.length - 1].name, attributes, line: parser.line, text: '' }
      : undefined;
    if (array) document.pieces[document.pieces.length - 1].arrays.push(array);
    if (attributes.format === 'appended') document.offsets.push(Number(attributes.offset));
    if (name === 'VTKFile') document.attributes = attributes;
    if (name === 'Piece') document.pieces.push({ attributes, arrays: [] });
    if (name === 'AppendedData' && appended)
      document.appended = { isBase64: attributes.encoding !== 'raw', bytes: appended };
    open.push({ name, array });
  });
  parser.on('closetag', () => open.pop());
  const addText = (text: string): void => {
    const array = open.at(-1)?.array;
    if (array) array.text += text;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(xml.toString()).close();
  if (document.attributes.type !== 'UnstructuredGrid') throw damaged('its root is no unstructured grid');
  return document;
}
