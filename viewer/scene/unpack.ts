/** Reads the blocks of a scene. */
import type { Block, Column, Scene } from '../../nodes/output/scene.js';

export async function wholeNumbers({ blocks }: Scene, block: Block): Promise<Int32Array> {
  const text = atob(blocks[block]);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new ReadableStream<BufferSource>({
    start(controller) {
      controller.enqueue(packed);
      controller.close();
    },
  }).pipeThrough(new DecompressionStream('deflate'));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const numbers = new Int32Array(count);
  for (let i = 0, last = 0; i < count; i++) {
    const folded =
      planes[i] | (planes[count + i] << 8) | (planes[2 * count + i] << 16) | (planes[3 * count + i] << 24);
    numbers[i] = last += (folded >>> 1) ^ -(folded & 1);
  }
  return numbers;
}

/** Column c at point i is result[i·columns.length + c]. */
export async function valuesOf(scene: Scene, columns: readonly Column[]): Promise<Float64Array> {
  const lists = await Promise.all(columns.map(({ block }) => wholeNumbers(scene, block)));
  const values = new Float64Array(lists[0].length * columns.length);
  columns.forEach(({ range: [low], step }, c) => {
    const numbers = lists[c];
    for (let i = 0; i < numbers.length; i++)
      values[i * columns.length + c] = numbers[i] === 0 ? NaN : low + (numbers[i] - 1) * step;
  });
  return values;
}
