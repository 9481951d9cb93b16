/** The values of a field at the points of the discrete surface that are nearest to given ones. */
import { Failure, SettingError } from '../../graph/errors.js';
import { POSITION } from '../../numerics/formula/formula.js';
import type { Vector } from '../../numerics/formula/tensor.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { largest } from '../../numerics/vector.js';
import { builtin } from '../builtin.js';
import { Chart } from '../geometry/frame.js';
import { type Geometry, isImplicit } from '../geometry/geometry.js';
import { emptySites, type Sites, sampleAt } from '../geometry/sample.js';
import { requireMesh } from '../mesh/mesh.js';
import type { Point } from '../shape/point.js';
import { planBatch } from '../space/batch-plan.js';
import { traitsOf } from '../space/family.js';
import { type Field, isList } from '../space/space.js';
import { ImplicitLocator } from './locate-implicit.js';
import { MappedLocator } from './locate-mapped.js';
import { CellTree } from './nearest.js';
import { meansOf, sharingOf } from './sharing.js';

type Search = (probe: Point) => { readonly cell: number; readonly xi: Point } | undefined;

function searchOn(chart: Chart): Search {
  const { geometry } = chart;
  const tree = new CellTree(geometry.mesh);
  if (isImplicit(geometry)) {
    const locator = new ImplicitLocator(geometry, tree);
    return (probe) => locator.nearest(probe);
  }
  const { position, jacobian } = chart.frame();
  const { plan } = planBatch(chart.symbols, [...position, ...jacobian.flat()]);
  // Three components, and some room for what the polynomials do between the nodes.
  const bulge = geometry.displacement
    ? 3 * largest(geometry.displacement.values)
    : 2 * (geometry.lift?.reach ?? 0);
  return (probe) =>
    withScratch((arena) => new MappedLocator(geometry, tree, bulge, plan, arena).nearest(probe));
}

async function nearestSites(team: Team, chart: Chart, probes: readonly Point[]): Promise<Sites> {
  const [search, sites] = [searchOn(chart), emptySites(probes.length)];
  await inSlices(
    team,
    probes.length,
    (i) => {
      const found = search(probes[i]);
      if (found === undefined)
        throw new Failure('the discrete surface has no area, so there is no point to probe.');
      sites.cells[i] = found.cell;
      sites.xi.set(found.xi, 3 * i);
    },
    1,
  );
  return sites;
}

interface Found {
  readonly key: string;
  readonly sites: Sites;
  readonly points: number[][];
}

/** The last points that were sought on each surface. A loop asks for the same ones in every pass. */
const latest = new WeakMap<Geometry, Found>();

async function rowsAt(team: Team, chart: Chart, sites: Sites, expressions: Vector): Promise<number[][]> {
  const [all, { length }] = [await sampleAt(team, chart, sites, expressions), expressions];
  return Array.from(sites.cells, (_, i) => [...all.subarray(i * length, (i + 1) * length)]);
}

async function find(team: Team, on: Geometry, probes: readonly Point[]): Promise<Found> {
  const [key, earlier] = [JSON.stringify(probes), latest.get(on)];
  if (earlier?.key === key) return earlier;
  const sites = await nearestSites(team, new Chart(on), probes);
  const found = { key, sites, points: await rowsAt(team, new Chart(on), sites, POSITION) };
  latest.set(on, found);
  return found;
}

const isField = (given: Field | Readonly<Record<string, Field>>): given is Field =>
  given.values instanceof Float64Array;

export const probeNode = builtin('probe', {
  takesAnySpace: true,
  async compute({ on, field, points: probes }, context) {
    const isSingle = isField(field);
    const fields = isSingle ? [field] : Object.values(field);
    for (const { space } of fields) requireMesh(on.mesh, space.mesh, ['field']);
    if (probes.length === 0) return { values: [], points: [], difference: null };
    const { sites, points } = await find(context, on, probes);
    const columns: (number | number[])[][] = [];
    for (const each of fields) {
      const chart = new Chart(on);
      if (traitsOf(each.space).isOnEdges)
        throw new SettingError(['field'], 'it lives on the edges, so it has no value at a point.');
      const sharing = each.space.family && sharingOf(on.mesh, sites);
      const all = await rowsAt(context, chart, sharing?.sites ?? sites, chart.field(each));
      const rows = sharing ? meansOf(sharing, all) : all;
      columns.push(rows.map((row) => (isList(each.space) ? row : row[0])));
    }
    const [first, second] = columns[0];
    return {
      difference: typeof first === 'number' && typeof second === 'number' ? first - second : null,
      values: isSingle ? columns[0] : probes.map((_, i) => columns.map((column) => column[i])),
      points,
    };
  },
});
