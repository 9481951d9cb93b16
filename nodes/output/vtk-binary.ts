/** The two ways in which VTK's XML files hold an array, both in base64. Sizes take 8 bytes. */
import { promisify } from 'node:util';
import { constants, deflate } from 'node:zlib';
import { inSlices, type Team } from '../../numerics/parallel/team.js';

const BLOCK_BYTES = 2 ** 20;

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);
const sizesOf = (sizes: readonly number[]): Uint8Array => bytesOf(BigUint64Array.from(sizes, BigInt));

/** One stream, with padding only at its end. */
async function base64(team: Team, parts: readonly Uint8Array[]): Promise<Uint8Array> {
  const plain = Buffer.concat(parts);
  const text = Buffer.alloc(4 * Math.ceil(plain.length / 3));
  await inSlices(
    team,
    plain.length,
    (from, to) => text.write(plain.toString('base64', from, to), (from / 3) * 4, 'latin1'),
    3 * 2 ** 18,
  );
  return text;
}

/** The size and then the data, as one stream. */
export async function encodePlain(team: Team, data: ArrayBufferView): Promise<Uint8Array[]> {
  return [await base64(team, [sizesOf([data.byteLength]), bytesOf(data)])];
}

/**
 * Two streams. The first has the number of blocks, their size, that of a partial last one, and each one's
 * compressed size. The second has the blocks. Higher levels of zlib gain little on such numbers.
 */
export async function encodeCompressed(team: Team, data: ArrayBufferView): Promise<Uint8Array[]> {
  const bytes = bytesOf(data);
  const count = Math.ceil(bytes.length / BLOCK_BYTES);
  // Doubles seldom repeat, and searching for that would triple the time.
  const strategy = data instanceof Float64Array ? constants.Z_RLE : constants.Z_DEFAULT_STRATEGY;
  const blocks: Uint8Array[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    for (let i = next++; i < count; i = next++) {
      team.signal.throwIfAborted();
      const block = bytes.subarray(i * BLOCK_BYTES, (i + 1) * BLOCK_BYTES);
      blocks[i] = await promisify(deflate)(block, { level: 1, strategy, chunkSize: block.length + 1024 });
    }
  };
  await Promise.all(Array.from({ length: team.threads }, work));
  const header = [count, BLOCK_BYTES, bytes.length % BLOCK_BYTES, ...blocks.map(({ length }) => length)];
  return [await base64(team, [sizesOf(header)]), await base64(team, blocks)];
}
