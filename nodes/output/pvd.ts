/** ParaView's collection of files. One frame is in memory at a time. */
import type { Values } from '../../graph/node.js';
import type { FileSet } from '../../graph/study/files.js';
import { builtin } from '../builtin.js';
import { drawingIn, entryOf } from './drawing.js';
import { escapeXml } from './vtk-xml.js';
import { vtuOf } from './vtu.js';

export const pvdNode = builtin('output.pvd', {
  async compute({ frames, entry, time, compress }, context) {
    const timeOf = (frame: Values, index: number): number =>
      time === undefined
        ? index
        : entryOf(frame, 'time', time, 'number', (value) => typeof value === 'number');
    // All frames have the same entries, and only now can a mistake be put down to this node.
    for await (const first of frames) {
      drawingIn(first, entry);
      timeOf(first, 0);
      break;
    }
    const files: FileSet = {
      async *named(name) {
        const folder = /^(.+)\.pvd$/.exec(name)?.[1] ?? `${name}-frames`;
        const digits = Math.max(4, String(frames.length - 1).length);
        const lines: string[] = [];
        for await (const frame of frames) {
          const path = `${folder}/${String(lines.length).padStart(digits, '0')}.vtu`;
          yield [path, await vtuOf(context, drawingIn(frame, entry), compress)];
          lines.push(
            `<DataSet timestep="${timeOf(frame, lines.length)}" part="0" file="${escapeXml(path)}"/>\n`,
          );
        }
        const opening =
          '<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n';
        yield [name, `${opening}${lines.join('')}</Collection>\n</VTKFile>\n`];
      },
    };
    return { files };
  },
});
