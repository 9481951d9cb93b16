/** From a shape to well-shaped triangles. */
import { SettingError } from '../../../graph/errors.js';
import type { NodeContext } from '../../../graph/node.js';
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { report } from '../findings.js';
import { checkFolds, requireGradient, warnOfCrease } from './audit.js';
import { contourOf } from './contour.js';
import { coverOf, leavesBox } from './cover.js';
import { collapseShort, countLong, flipEdges, splitLong } from './edits.js';
import type { Field } from './field.js';
import { STRIDE } from './layout.js';
import { joinsOf } from './manifold.js';
import { quarter } from './quarter.js';
import { relax } from './relax.js';
import { Sheet } from './sheet.js';
import { COARSEST, resize } from './sizes.js';

const MOST_ROUNDS = 30;
/** Qualities: about sin 35° with the tilt of a coarse triangle, and sin 27°. */
const [GOOD, FAIR] = [0.55, 0.45];

async function firstSheet(context: NodeContext, field: Field): Promise<Sheet> {
  const cover = await coverOf(context, field);
  const { data, cells } = await contourOf(context, field, cover);
  const outcome = { findings: {}, isEmpty: cells.length === 0, isPossible: false };
  report(field.shape, cover.splits.units.lattice, outcome, context.warn);
  const { partners } = joinsOf(cells, data.length / STRIDE);
  const rim = partners.indexOf(-1);
  if (rim >= 0) throw leavesBox(field.near(data, STRIDE * cells[rim]));
  return new Sheet(data, cells, partners);
}

/** Projects the vertices from `first` on. */
async function settle(team: Team, field: Field, sheet: Sheet, first: number): Promise<void> {
  const [lost] = await field.project(team, sheet.data, first, sheet.vertexCount);
  if (lost === undefined) return;
  throw new SettingError(
    ['levelset'],
    `${field.near(sheet.data, STRIDE * lost)} no point of the surface could be found. The level set jumps or has no gradient there, or the surface is too thin or sharp. Give a smooth one.`,
  );
}

async function worstOf(team: Team, sheet: Sheet): Promise<number> {
  let worst = 1;
  await inSlices(team, sheet.sideCount / 3, (from, to) => {
    for (let cell = from; cell < to; cell++) worst = Math.min(worst, sheet.qualityAt(3 * cell));
  });
  return worst;
}

/** One round of edits. Returns the share of the vertices that came or went. */
async function round(team: Team, field: Field, sheet: Sheet): Promise<number> {
  const old = sheet.vertexCount;
  const splits = await splitLong(team, sheet);
  await settle(team, field, sheet, old);
  const collapses = await collapseShort(team, sheet);
  await flipEdges(team, sheet, true);
  await relax(team, field, sheet, field.isRough ? 0.1 : -1);
  return (splits + collapses) / old;
}

/** Renews the sizes and edits the mesh, until the two agree. */
async function adapt(
  team: Team,
  field: Field,
  sheet: Sheet,
  cells: number,
  admit: (triangles: number) => void,
): Promise<void> {
  await collapseShort(team, sheet);
  await relax(team, field, sheet, -1);
  for (let count = 0, calm = 0; count < MOST_ROUNDS && calm < 3; count++) {
    const held = await resize(team, field, sheet, cells);
    // A small feature that is far from resolved does not show in a share of all vertices.
    const isUrgent = (await countLong(team, sheet, 2 ** 2)) > 0;
    const change = held + (await round(team, field, sheet));
    calm = isUrgent ? 0 : calm + Number(change < 0.05);
    admit(sheet.sideCount / 3);
  }
}

/** Makes the worst triangles better, until they reach the `aim` or many attempts have failed. */
async function polish(team: Team, field: Field, sheet: Sheet, aim: number): Promise<void> {
  for (let attempt = 0; attempt < 12 && (await worstOf(team, sheet)) < aim; attempt++) {
    if (attempt % 3 === 2 && attempt < 9) await round(team, field, sheet);
    await flipEdges(team, sheet, false);
    await relax(team, field, sheet, aim);
  }
}

/**
 * Remeshes for `cells` over a power of two, and then halves all edges. That is quick, and the meshes for 8, 16 and 32
 * cells are one family. `admit` is told the number of triangles before they are made.
 */
export async function remesh(
  context: NodeContext,
  field: Field,
  cells: number,
  admit: (triangles: number) => void,
): Promise<Sheet> {
  const halvings = Math.max(0, Math.floor(Math.log2(cells / COARSEST)));
  const sheet = await firstSheet(context, field);
  await adapt(context, field, sheet, cells / 2 ** halvings, admit);
  await settle(context, field, sheet, 0);
  await requireGradient(context, field, sheet);
  await polish(context, field, sheet, GOOD);
  if (field.isRough) await warnOfCrease(context, field, sheet);
  admit((sheet.sideCount / 3) * 4 ** halvings);
  for (let level = 1; level <= halvings; level++) {
    const old = sheet.vertexCount;
    await quarter(context, sheet);
    await settle(context, field, sheet, old);
    await polish(context, field, sheet, FAIR);
    context.progress(4 ** (level - halvings));
  }
  await checkFolds(context, field, sheet);
  return sheet;
}
