/** Checks a form before anything is computed, on empty stand-ins for its spaces and fields. */
import type { Definitions } from '../../numerics/formula/formula.js';
import { parse } from '../../numerics/formula/syntax.js';
import type { Geometry, Slab } from '../geometry/geometry.js';
import type { Sketch } from '../mesh/budget.js';
import type { Corners, Mesh } from '../mesh/mesh.js';
import type { SketchOf } from '../ports.js';
import type { Data } from '../shape/from-file.js';
import { blaming } from '../shape/shape.js';
import type { Field, Space } from '../space/space.js';
import { FormReader, type FormText, forEachText } from './form.js';
import type { Coefficient } from './scope.js';

type Sketches<T = never> = Readonly<Record<string, Sketch | T | undefined>>;

export interface SketchedContext {
  readonly on?: Sketch;
  readonly shape?: SketchOf<'shape'>;
  readonly with?: Sketches<Data | readonly Data[]>;
  readonly let?: Readonly<Record<string, string>>;
  readonly trial?: Sketches;
  readonly test?: Sketches;
}

const [NO_NUMBERS, NO_INDICES] = [new Float64Array(), new Int32Array()];
const box = { low: [], high: [] };

function emptyMesh(corners: Corners): Mesh {
  const background = { lattice: { box, counts: [], isMirrored: false }, splits: NO_INDICES };
  const cubes =
    corners === 8
      ? { places: NO_INDICES, bordering: new Uint16Array(), hanging: new Uint16Array(), degree: 2 }
      : undefined;
  return { corners, vertices: NO_NUMBERS, cells: NO_INDICES, box, background, cubes };
}

const emptySpace = ({
  corners,
  degree,
  components,
  family,
  names,
  times,
}: Pick<Sketch, 'corners' | 'family' | 'degree' | 'components' | 'names' | 'times'>): Space => ({
  mesh: emptyMesh(corners),
  degree,
  components,
  family,
  names,
  times,
  nodeCount: 0,
  cellNodes: NO_INDICES,
  points: NO_NUMBERS,
});

function emptyGeometry({ corners = 4, times, isCurve }: Partial<Sketch> = {}): Geometry | Slab {
  const mesh = emptyMesh(corners);
  if (times) return { mesh, levels: NO_NUMBERS, from: 0, duration: 1, times, crossings: NO_NUMBERS };
  const field = (degree: number, components: number): Field => ({
    space: emptySpace({ corners, degree, components }),
    values: NO_NUMBERS,
  });
  if (corners === 3 && !isCurve) return { mesh };
  return corners === 8 ? { mesh, levelset: field(2, 1), extents: field(0, 6) } : { mesh, levels: NO_NUMBERS };
}

function standIns<T, S>(
  sketches: Readonly<Record<string, T | undefined>> = {},
  standIn: (sketch: T) => S,
): Record<string, S> | undefined {
  const known = Object.entries(sketches).flatMap(([name, sketch]) =>
    sketch === undefined ? [] : [[name, standIn(sketch)] as const],
  );
  return known.length === Object.keys(sketches).length ? Object.fromEntries(known) : undefined;
}

/** A reader for the sketched context, or nothing if the shape of some input is not known yet. */
export function sketchReader(sketched: SketchedContext, definitions: Definitions): FormReader | undefined {
  const [trial, test] = [standIns(sketched.trial, emptySpace), standIns(sketched.test, emptySpace)];
  const coefficients = standIns(
    sketched.with,
    (value): Coefficient =>
      typeof value === 'object' && 'degree' in value
        ? { space: emptySpace(value), values: NO_NUMBERS }
        : value,
  );
  const sheet = sketched.shape?.sheet;
  const shape = 'shape' in sketched ? { ...(sheet ? { sheet } : { levelset: 'x' }), definitions } : undefined;
  return (
    trial &&
    test &&
    coefficients &&
    new FormReader({
      on: emptyGeometry(sketched.on),
      shape,
      with: coefficients,
      let: sketched.let,
      definitions,
      trial,
      test,
    })
  );
}

export function checkForm(
  sketched: SketchedContext & { readonly form: FormText },
  definitions: Definitions,
): void {
  const { form } = sketched;
  forEachText(form, () => {});
  for (const [name, text] of Object.entries(sketched.let ?? {})) blaming(['let', name], () => parse(text));
  sketchReader(sketched, definitions)?.read(form);
}
