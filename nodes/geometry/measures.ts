/** The measures of the form language: for each, its reference points and the factor that makes their weights physical. */
import { abs, type Expr, mul, times } from '../../numerics/formula/expression.js';
import { multiply, norm } from '../../numerics/formula/tensor.js';
import type { Team } from '../../numerics/parallel/team.js';
import { productRule, simplexRule } from '../../numerics/quadrature/rules.js';
import { type Facets, interiorFaces, type Pairs } from '../mesh/faces.js';
import { edgesOf, type SidePairs } from '../mesh/sides.js';
import { type Domain, everyCell } from '../space/batch.js';
import {
  edgeDomain,
  everyTriangle,
  faceDomain,
  piecesDomain,
  segmentsDomain,
  squareDomain,
  zeroSetDomain,
} from './domains.js';
import { surfaceEdges } from './edges.js';
import type { Chart } from './frame.js';
import { type Geometry, isFitted, isImplicit, isMapped, isSlab, type Slab } from './geometry.js';
import { type Rim, rimCells } from './rim.js';
import { rimDomain } from './rim-domain.js';
import { outlineDomain, sidesDomain } from './side-domains.js';
import { endDomain, prismsDomain, sweptDomain } from './slab-domain.js';

export type MeasureName = 'ds' | 'dx' | 'df' | 'db' | 'de' | 'dr' | 'dsdt' | 'dxdt' | 'dsStart' | 'dsEnd';

export interface Measure {
  readonly dimension: 1 | 2 | 3;
  /** Its items, if they are pairs of cells. Otherwise they are the cells. */
  readonly facets?: (team: Team, geometry: Geometry) => Promise<Pairs>;
  /** Whether the two cells of an item are its two sides, on which functions have two values. */
  readonly hasJumps?: boolean;
  /** A slab has these measures, and only these. */
  readonly isOfSlab?: boolean;
  readonly density: (chart: Chart) => Expr;
  /** The degrees are those of the rules. */
  readonly domain: (
    degree: number,
    geometry: Geometry,
    facets: Pairs | undefined,
    timeDegree?: number,
  ) => Domain;
}

/** Why a geometry has no such measure, if it has not. */
export function lackOf(measure: MeasureName, geometry: Geometry): string | undefined {
  const { corners } = geometry.mesh;
  if (isSlab(geometry) !== Boolean(MEASURES[measure].isOfSlab))
    return isSlab(geometry)
      ? `on a slab there are no integrals over ${measure}. Use dsdt, dxdt, dsStart or dsEnd.`
      : `${measure} is a measure of slabs. Give "on" one from geometry.slab.`;
  if (corners === 8 && measure === 'de') return 'on cubes there are no integrals over de. Use the faces, df.';
  if (measure === 'db' && !isFitted(geometry)) return 'only a fitted surface has integrals over db. Use de.';
  if (corners === 3 && (measure === 'df' || (measure === 'de' && !isFitted(geometry))))
    return `on triangles there are no integrals over ${measure}.`;
  return measure === 'dx' && isFitted(geometry)
    ? 'a fitted surface has no band, and so no integrals over dx. Use ds.'
    : undefined;
}

const lineDensity = (chart: Chart): Expr =>
  norm(multiply(chart.frame().jacobian, chart.symbols.direction(0)));

const areaDensity = (chart: Chart): Expr =>
  norm(multiply(chart.frame().cofactor, chart.frame().referenceNormal));
const volumeDensity = (chart: Chart): Expr => abs(chart.frame().determinant);
const timeDensity = ({ geometry, symbols }: Chart): Expr =>
  times((geometry as Slab).duration, symbols.timeWeight);

const surfaceAt = (end: 0 | 1): Measure => ({
  dimension: 2,
  isOfSlab: true,
  density: areaDensity,
  domain: (degree, slab) => endDomain(simplexRule(2, degree), slab as Slab, end),
});

export const MEASURES: Readonly<Record<MeasureName, Measure>> = {
  /** The surface. */
  ds: {
    dimension: 2,
    density: areaDensity,
    domain(degree, geometry) {
      if (isImplicit(geometry)) return zeroSetDomain(productRule(1, degree), geometry);
      if (!isMapped(geometry)) return everyTriangle(simplexRule(2, degree));
      return geometry.mesh.corners === 3
        ? segmentsDomain(simplexRule(1, degree), geometry)
        : piecesDomain(simplexRule(2, degree), geometry);
    },
  },
  /** The band. A batch holds 6³ points of a cube at most. */
  dx: {
    dimension: 3,
    density: volumeDensity,
    domain(degree, { mesh: { corners } }) {
      if (corners === 3) return everyTriangle(simplexRule(2, degree));
      return everyCell(corners === 8 ? productRule(3, Math.min(degree, 11)) : simplexRule(3, degree));
    },
  },
  /** The faces inside the band. */
  df: {
    dimension: 2,
    facets: (team, { mesh }) => interiorFaces(team, mesh),
    hasJumps: true,
    density: (chart) => norm(multiply(chart.frame().cofactor, chart.symbols.direction(0))),
    domain: (degree, geometry, faces) =>
      isImplicit(geometry)
        ? squareDomain(productRule(2, degree), faces as Facets)
        : faceDomain(simplexRule(2, degree), faces as Facets),
  },
  /** The outline of each triangle, so each inner edge twice. */
  db: { dimension: 1, density: lineDensity, domain: (degree) => outlineDomain(simplexRule(1, degree)) },
  /** The edges between the surface's pieces. Cubes have none. */
  de: {
    dimension: 1,
    facets: (team, geometry) =>
      isMapped(geometry) ? surfaceEdges(team, geometry) : Promise.resolve(edgesOf(geometry.mesh).inner),
    hasJumps: true,
    density: lineDensity,
    domain: (degree, geometry, edges) =>
      isMapped(geometry)
        ? edgeDomain(simplexRule(1, degree), geometry, edges as Facets)
        : sidesDomain(simplexRule(1, degree), geometry.mesh, edges as SidePairs),
  },
  /** The rim. */
  dr: {
    dimension: 1,
    facets: rimCells,
    density: lineDensity,
    domain: (degree, geometry, rim) =>
      isFitted(geometry)
        ? sidesDomain(simplexRule(1, degree), geometry.mesh, rim as SidePairs)
        : rimDomain(simplexRule(1, degree), geometry, rim as Rim),
  },
  /** The surface and the band, at all times of a slab. */
  dsdt: {
    dimension: 2,
    isOfSlab: true,
    density: (chart) => mul(areaDensity(chart), timeDensity(chart)),
    domain: (degree, slab, _, timeDegree = degree) =>
      sweptDomain(simplexRule(2, degree), simplexRule(1, timeDegree), slab as Slab),
  },
  dxdt: {
    dimension: 3,
    isOfSlab: true,
    density: (chart) => mul(volumeDensity(chart), timeDensity(chart)),
    domain: (degree, _, __, timeDegree = degree) =>
      prismsDomain(simplexRule(3, degree), simplexRule(1, timeDegree)),
  },
  dsStart: surfaceAt(0),
  dsEnd: surfaceAt(1),
};
