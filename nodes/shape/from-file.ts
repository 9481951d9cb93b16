/** Shapes and data from files. */
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { SettingError } from '../../graph/errors.js';
import { quote } from '../../graph/json.js';
import { suggest } from '../../graph/suggest.js';
import type { Expr } from '../../numerics/formula/expression.js';
import {
  type Bindings,
  type Definitions,
  type Formula,
  readFormula,
} from '../../numerics/formula/formula.js';
import { diagonalOf } from '../../numerics/sampled/box-tree.js';
import { fitLinear, type PiecewiseLinear } from '../../numerics/sampled/linear.js';
import { type Contents, FileError, type Simplices } from './files/contents.js';
import { readContents } from './files/read.js';
import { type ImageOptions, imageData, imageShape } from './image.js';
import { expressionOf, type Sampled } from './sampled.js';
import { type Box, blaming, boxAround, MARGIN, widen } from './shape.js';
import { solidOfSoup } from './solid.js';
import { shapeOnTetrahedra } from './tetrahedra.js';
import { describeRange, rangeOf } from './threshold.js';
import { firstTwins, renamed } from './weld.js';

export interface DataFile {
  /** An absolute path. */
  readonly file: string;
  readonly attribute?: string;
}

export interface ShapeFile extends DataFile, ImageOptions {}

/** A function of the point. */
export type Data = Formula | DataFile;

export const isFile = (value: unknown): value is DataFile =>
  typeof value === 'object' && value !== null && 'file' in value;

/** Keeps the last few results, for as long as their files stay as they are. Many nodes read the same data. */
export function remembering<T>(most: number): (source: DataFile, make: () => T) => T {
  const recent = new Map<string, T>();
  return (source, make) => {
    const { ino, size, mtimeMs, ctimeMs } = statSync(source.file, { throwIfNoEntry: false }) ?? {};
    const key = JSON.stringify([source, ino, size, mtimeMs, ctimeMs]);
    const result = recent.get(key) ?? make();
    recent.delete(key);
    recent.set(key, result);
    if (recent.size > most) recent.delete(recent.keys().next().value ?? '');
    return result;
  };
}

const [recentContents, recentData] = [remembering<Contents>(2), remembering<Sampled>(6)];

/** Runs a step on what a file holds, and puts a fault down to the setting at `path`. */
export function withContents<T>(
  { file }: DataFile,
  path: readonly string[],
  step: (contents: Contents) => T,
): T {
  try {
    return step(recentContents({ file }, () => readContents(file)));
  } catch (error) {
    throw error instanceof FileError
      ? new SettingError(
          path,
          `cannot use ${quote(basename(file))}: ${error.message.replace(/(?<![.?])$/, '.')}`,
        )
      : error;
  }
}

/** Without a `name`, the only attribute or one of the `usual` names. */
function attributeOf({ attributes }: Simplices, name: string | undefined, usual?: RegExp): Float64Array {
  const names = [...attributes.keys()];
  if (names.length === 0) throw new FileError('it has no values at its vertices. Save them as point data.');
  const likely = names.length === 1 ? names : names.filter((other) => usual?.test(other));
  const chosen = name ?? (likely.length === 1 ? likely[0] : undefined);
  if (chosen === undefined)
    throw new FileError(
      `it has several attributes. Set "attribute" to one of ${names.slice(0, 20).map(quote).join(', ')}.`,
    );
  const values = attributes.get(chosen);
  if (values === undefined)
    throw new FileError(`it has no attribute ${quote(chosen)}. ${suggest(chosen, names)}`);
  const gap = values.findIndex((value) => !Number.isFinite(value));
  if (gap >= 0)
    throw new FileError(
      `its attribute ${quote(chosen)} is ${values[gap]} at vertex ${gap}. It needs a number everywhere.`,
    );
  return values;
}

function linearOf({ kind, vertices, cells }: Simplices, values: Float64Array): PiecewiseLinear {
  const isVolume = kind === 'tetrahedra';
  const table = fitLinear(
    vertices,
    isVolume ? renamed(cells, firstTwins(vertices)) : cells,
    isVolume ? 4 : 3,
    values,
  );
  if (table === undefined) throw new FileError('all its cells are flat. Export it again.');
  return table;
}

const OPTIONS = { image: ['level', 'smooth'], tetrahedra: ['level', 'attribute'], triangles: [] };
const KINDS = { image: 'an image', tetrahedra: 'a mesh of tetrahedra', triangles: 'a mesh of triangles' };

function refuseOptions(source: DataFile, { kind }: Contents, allowed: readonly string[]): void {
  const stray = Object.keys(source).find((key) => key !== 'file' && !allowed.includes(key));
  if (stray !== undefined)
    throw new FileError(`it is ${KINDS[kind]}, for which "${stray}" has no meaning. Remove that.`);
}

/** Reads the file, and prepares nothing. */
export function checkShapeFile(source: ShapeFile): void {
  withContents(source, ['levelset'], (contents) => refuseOptions(source, contents, OPTIONS[contents.kind]));
}

function tetrahedraShape(
  mesh: Simplices,
  { attribute, level }: ShapeFile,
  box: Box | undefined,
  warn: (message: string) => void,
): { levelset: Sampled; box: Box } {
  const given = attributeOf(mesh, attribute, /^(level[ _-]?set|phi|φ|ls|sdf|(signed[ _-]?)?distance)$/i);
  const shape = shapeOnTetrahedra(
    linearOf(mesh, level === undefined ? given : given.map((value) => level - value)),
    box,
  );
  const range = rangeOf(given);
  if (shape === undefined)
    throw new FileError(
      `its values run ${describeRange(range)}, so it has no surface at ${level ?? 0}. Choose a "level" between those.`,
    );
  if (given.every((value) => range.includes(value)))
    warn(
      'the level set has only two values, so the surface is jagged and has too much area, however fine the mesh. Give a smooth one, such as a signed distance.',
    );
  return shape;
}

/** The level set, and the box for it unless one is `given`. */
export function shapeFromFile(
  source: ShapeFile,
  given: Box | undefined,
  warn: (message: string) => void,
): { levelset: Sampled; box: Box } {
  const remark = (message: string): void => warn(`${quote(basename(source.file))}: ${message}`);
  return withContents(source, ['levelset'], (contents) => {
    if (contents.kind === 'image') return imageShape(contents, source, given, remark);
    if (contents.kind === 'tetrahedra') return tetrahedraShape(contents, source, given, remark);
    const table = solidOfSoup(contents, remark);
    return {
      levelset: { table, isFromTriangles: true },
      box: given ?? widen(boxAround(table.tree.boxes), MARGIN),
    };
  });
}

/** How far an attribute is carried from its cells, beside their size. Past that, units or origins must differ. */
const DATA_REACH = 0.1;

/** The expression of a formula or of a file's values. `path` leads to its setting. */
export function readData(
  data: Data,
  definitions: Definitions,
  path: readonly string[],
  bindings?: Bindings,
): Expr {
  if (!isFile(data)) return blaming(path, () => readFormula(data, definitions, bindings));
  const prepare = (contents: Contents): Sampled => {
    refuseOptions(data, contents, contents.kind === 'image' ? [] : ['attribute']);
    if (contents.kind === 'image') return imageData(contents);
    const table = linearOf(contents, attributeOf(contents, data.attribute));
    return { table: { ...table, reach: DATA_REACH * diagonalOf(table.tree.boxes) } };
  };
  return expressionOf(recentData(data, () => withContents(data, path, prepare)));
}
