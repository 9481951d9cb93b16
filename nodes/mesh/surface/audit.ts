/** Checks a mesh against its level set, so that no flaw passes in silence. */
import { SettingError } from '../../../graph/errors.js';
import type { NodeContext } from '../../../graph/node.js';
import { BATCH_POINTS } from '../../../numerics/kernels/layout.js';
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { next } from '../../shape/side.js';
import type { Field } from './field.js';
import { NORMAL, SIZE, STRIDE } from './layout.js';
import type { Sheet } from './sheet.js';

/** The cosine of a turn of the normal that counts as a crease, if so many halvings of an edge do not take it away. */
const [CREASE, HALVINGS] = [Math.cos(0.3), 7];

/** Refuses a level set whose slope on the surface is nothing beside its growth off it, as that of φ³ is. */
export async function requireGradient(team: Team, field: Field, sheet: Sheet): Promise<void> {
  const { data } = sheet;
  const { points, values, slopes } = field;
  const batch = (from: number, to: number): void => {
    for (let axis = 0; axis < 3; axis++) {
      const column = points[axis];
      for (let i = 0, at = STRIDE * from; i < 2 * (to - from); i += 2, at += STRIDE) {
        column[i] = data[at + axis];
        column[i + 1] = data[at + axis] + (data[at + SIZE] / 100) * data[at + NORMAL + axis];
      }
    }
    field.run(2 * (to - from));
    for (let i = 0, at = STRIDE * from; i < 2 * (to - from); i += 2, at += STRIDE) {
      if (!(slopes[i] * data[at + SIZE] <= 0.01 * values[i + 1])) continue;
      throw new SettingError(
        ['levelset'],
        `${field.near(data, at)} the level set has no gradient on the surface. Give one that has.`,
      );
    }
  };
  await inSlices(team, sheet.vertexCount, batch, BATCH_POINTS / 2);
}

/** Closes in on the sharpest turn along each edge, with vertices that are then dropped. */
export async function warnOfCrease(context: NodeContext, field: Field, sheet: Sheet): Promise<void> {
  const { cells, vertexCount } = sheet;
  let ends: number[] = [];
  for (let side = 0; side < sheet.sideCount; side++) {
    const a = cells[side];
    const b = cells[next(side)];
    if (a < b && sheet.agreement(a, b) < CREASE) ends.push(a, b);
  }
  for (let count = 0; count < HALVINGS && ends.length > 0; count++) {
    const first = sheet.vertexCount;
    sheet.reserve(ends.length / 2);
    for (let i = 0; i < ends.length; i += 2) sheet.addBetween(ends[i], ends[i + 1]);
    await field.project(context, sheet.data, first, sheet.vertexCount);
    const halves: number[] = [];
    for (let i = 0, middle = first; i < ends.length; i += 2, middle++) {
      const end = ends[sheet.agreement(ends[i], middle) < sheet.agreement(ends[i + 1], middle) ? i : i + 1];
      if (sheet.agreement(end, middle) < CREASE) halves.push(end, middle);
    }
    ends = halves;
  }
  sheet.vertexCount = vertexCount;
  if (ends.length === 0) return;
  context.warn(
    `${field.near(sheet.data, STRIDE * ends[1])} the surface has a crease or a tip. The triangles cut across it, so the error falls only slowly with their size. Round it off, or compare with more "cells".`,
  );
}

/** The normal of a triangle, of any length, times a vector. */
function facing({ data, cells }: Sheet, cell: number, x: number, y: number, z: number): number {
  const p = STRIDE * cells[3 * cell];
  const q = STRIDE * cells[3 * cell + 1];
  const r = STRIDE * cells[3 * cell + 2];
  const ux = data[q] - data[p];
  const uy = data[q + 1] - data[p + 1];
  const uz = data[q + 2] - data[p + 2];
  const vx = data[r] - data[p];
  const vy = data[r + 1] - data[p + 1];
  const vz = data[r + 2] - data[p + 2];
  return x * (uy * vz - uz * vy) + y * (uz * vx - ux * vz) + z * (ux * vy - uy * vx);
}

/** Refuses a triangle that faces away from the normals at its vertices, and warns of one that does so at its centre. */
export async function checkFolds(context: NodeContext, field: Field, sheet: Sheet): Promise<void> {
  const { data, cells } = sheet;
  const { points, normals } = field;
  const near = (cell: number): string => field.near(data, STRIDE * cells[3 * cell]);
  let doubtful = -1;
  const batch = (from: number, to: number): void => {
    for (let axis = 0; axis < 3; axis++) {
      const column = points[axis];
      for (let i = 0, at = 3 * from; at < 3 * to; i++, at += 3)
        column[i] =
          (data[STRIDE * cells[at] + axis] +
            data[STRIDE * cells[at + 1] + axis] +
            data[STRIDE * cells[at + 2] + axis]) /
          3;
    }
    field.run(to - from);
    for (let i = 0, cell = from; cell < to; i++, cell++) {
      if (facing(sheet, cell, normals[0][i], normals[1][i], normals[2][i]) <= 0) doubtful = cell;
      if (sheet.qualityAt(3 * cell) > 0) continue;
      throw new SettingError(
        ['levelset'],
        `${near(cell)} the triangles fold over, because the surface is too sharp or thin there. Round it off, or use a trace method.`,
      );
    }
  };
  await inSlices(context, sheet.sideCount / 3, batch, BATCH_POINTS);
  if (doubtful >= 0)
    context.warn(
      `${near(doubtful)} a triangle does not follow the surface, so results there are unreliable. Is there a crease or a thin part?`,
    );
}
