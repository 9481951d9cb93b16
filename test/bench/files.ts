/** What a shape from a file costs beside the same shape as a formula. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { binaryStl } from '../fixtures/files.js';
import { nrrd } from '../fixtures/files-images.js';
import { cubeOfVoxels, ELLIPSOID, ellipsoid } from '../fixtures/solids.js';
import { median, printTable, runOurs } from './measure.js';

const PROBLEM = { source: 'x*y + z', reaction: 1, box: 1.1, cells: 73 };

export function files(repeats: number): void {
  const folder = mkdtempSync(join(tmpdir(), 'tracefem-bench-'));
  const saved = (name: string, content: Uint8Array): object => {
    writeFileSync(join(folder, name), content);
    return { file: join(folder, name) };
  };
  const level = (x: number, y: number, z: number): number => x ** 2 + (y / 0.7) ** 2 + (z / 0.5) ** 2 - 1;
  const shapes = {
    Formula: ELLIPSOID.levelset,
    'STL, 303,372 triangles': saved('a.stl', binaryStl(ellipsoid(159, ELLIPSOID.axes))),
    'Smooth image, 128³': saved('a.nrrd', nrrd(cubeOfVoxels(128, 1.2, level), { type: 'float' })),
    'Mask, 128³': saved(
      'b.nrrd',
      nrrd(
        cubeOfVoxels(128, 1.2, (x, y, z) => Number(level(x, y, z) < 0)),
        { type: 'uint8' },
      ),
    ),
  };
  const rounds = Array.from({ length: repeats }, () =>
    Object.values(shapes).map((levelset) => runOurs('laplace-beltrami', { ...PROBLEM, levelset })),
  );
  rmSync(folder, { recursive: true });
  const costs = rounds[0].map((_, i) => median(rounds.map((round) => round[i])));
  printTable(
    ['Shape', 'Unknowns', 'Time', 'Memory', 'Times the formula'],
    costs.map(({ outputs, seconds, megabytes }, i) => [
      Object.keys(shapes)[i],
      Number(outputs.dofs).toLocaleString('en'),
      `${seconds.toFixed(2)} s`,
      `${megabytes.toFixed(0)} MB`,
      (seconds / costs[0].seconds).toFixed(1),
    ]),
  );
}
