/**
 * Compiles one integral. Differentiating its integrand with respect to the test and trial
 * functions leaves a small matrix D of coefficients per point, and the element matrix is Σ BᵀDB.
 */
import { partial } from '../../numerics/formula/derivative.js';
import { type Expr, isZero, variablesOf, ZERO } from '../../numerics/formula/expression.js';
import { degrees, identical } from '../../numerics/formula/structure.js';
import { MAX_RULE_DEGREE } from '../../numerics/quadrature/rules.js';
import { degreeOf, isSlab } from '../geometry/geometry.js';
import { MEASURES, type MeasureName } from '../geometry/measures.js';
import { blaming } from '../shape/shape.js';
import { type BatchPlan, planBatch } from '../space/batch-plan.js';
import { sizeOf } from '../space/element.js';
import { type InTime, orderOf, type Slot } from '../space/symbols.js';
import type { FormReader } from './form.js';
import { sameSpaces } from './layout.js';
import { isField } from './scope.js';

/** The degree of the rule for each measure, where the default is not wanted. */
export type Quadrature = Readonly<Partial<Record<MeasureName | 'dt', number>>>;

export interface Integral {
  readonly measure: MeasureName;
  /** Of its quadrature rule. */
  readonly degree: number;
  /** On a slab: of its rule in time. */
  readonly timeDegree: number;
  readonly plan: BatchPlan;
}

/** The unknowns `offset` to offset + size of an item, and the column at which a table of theirs starts. */
export interface Basis {
  readonly offset: number;
  readonly size: number;
  readonly table: number;
  /** On a slab there are that many for each of its times. */
  readonly inTime?: InTime;
}

/** One entry of D, or for a vector one coefficient: the batch's column that holds it, and whom it couples. */
export interface Term {
  readonly column: number;
  readonly test: Basis;
  readonly trial?: Basis;
}

export interface FormIntegral extends Integral {
  readonly terms: readonly Term[];
  /** If so, the terms above the diagonal blocks are left out. */
  readonly isSymmetric: boolean;
  /** Whether the trial function occurs without a derivative. */
  readonly hasReaction: boolean;
}

/**
 * 2k + 2 on the surface, its edges and its rim, and 2k elsewhere, unless the integrand is a polynomial of lower degree.
 * In time it is 2k + 1, but 2k + 3 on the surface: with less, integration by parts in time leaves an error that does not fall with h.
 */
function ruleDegrees(
  { context, chart }: FormReader,
  measure: MeasureName,
  integrands: readonly Expr[],
  quadrature: Quadrature,
): Pick<Integral, 'degree' | 'timeDegree'> {
  const fields = Object.values(context.with ?? {}).filter(isField);
  const spaces = [
    ...Object.values({ ...context.trial, ...context.test }),
    ...fields.map(({ space }) => space),
  ];
  const k = Math.max(degreeOf(context.on), ...spaces.map(({ degree }) => degree));
  const exact = Math.max(
    0,
    ...degrees(integrands, (name) => chart.symbols.degreeOf(name)).map(([, greatest]) => greatest),
  );
  const { dimension } = MEASURES[measure];
  const usual = Math.min(
    measure.startsWith('ds') || dimension === 1 ? 2 * k + 2 : 2 * k,
    MAX_RULE_DEGREE[dimension],
  );
  // The curves on cubes are no polynomials, which their tangents, as given columns, do not show.
  const isCurved = dimension === 1 && chart.symbols.corners === 8;
  const nodesInTime = [...(isSlab(context.on) ? [context.on] : []), ...spaces].map(
    ({ times }) => times?.length ?? 1,
  );
  return {
    degree: Math.min(isCurved ? Infinity : exact, quadrature[measure] ?? usual),
    timeDegree: quadrature.dt ?? 2 * Math.max(1, ...nodesInTime) + (measure === 'dsdt' ? 1 : -1),
  };
}

/** An integral whose plan gives the value of each integrand at each point. */
export function compileValues(
  reader: FormReader,
  measure: MeasureName,
  integrands: readonly Expr[],
  quadrature: Quadrature = {},
): Integral {
  const { plan } = blaming(['form'], () => planBatch(reader.chart.symbols, integrands));
  return { measure, ...ruleDegrees(reader, measure, integrands, quadrature), plan };
}

export function compileForm(
  reader: FormReader,
  measure: MeasureName,
  integrand: Expr,
  quadrature: Quadrature = {},
): FormIntegral {
  const { symbols } = reader.chart;
  const { trial: trialSpaces, test: testSpaces = {} } = reader.context;
  const slots = new Map(
    variablesOf([integrand]).flatMap((name): [string, Slot][] => {
      const meaning = symbols.meaningOf(name);
      return meaning?.kind === 'basis' ? [[name, meaning.slot]] : [];
    }),
  );
  const namesOf = (role: Slot['role']): string[] =>
    [...slots]
      .filter(([, slot]) => slot.role === role)
      .map(([name]) => name)
      .toSorted();
  const tests = namesOf('test');
  const rows = tests.map((name) => partial([integrand], name)[0]);
  const all = trialSpaces
    ? namesOf('trial').flatMap((trial) =>
        partial(rows, trial).map((value, i) => ({ test: tests[i], trial, value })),
      )
    : rows.map((value, i) => ({ test: tests[i], trial: undefined, value }));
  const entries = new Map(
    all.filter(({ value }) => !isZero(value)).map((entry) => [`${entry.test}|${entry.trial}`, entry]),
  );

  const mirrorOf = ({ test, trial = '' }: { test: string; trial?: string }): string =>
    `${trial.replace('trial', 'test')}|${test.replace('test', 'trial')}`;
  const isSymmetric =
    trialSpaces !== undefined &&
    !symbols.isInTime &&
    sameSpaces(trialSpaces, testSpaces) &&
    identical(
      [...entries.values()].map((entry) => [entry.value, entries.get(mirrorOf(entry))?.value ?? ZERO]),
    );
  const hasReaction = [...entries.values()].some(({ trial = '' }) => {
    const meaning = symbols.meaningOf(trial);
    return meaning?.kind === 'basis' && orderOf(meaning.derivative) === 0;
  });
  const offsetOf = (name = ''): number => slots.get(name)?.offset ?? 0;
  const kept = [...entries].filter(
    ([, { test, trial }]) => !isSymmetric || offsetOf(test) >= offsetOf(trial),
  );

  const outputs: Expr[] = [];
  const outputOf = new Map<string, number>();
  for (const [key, entry] of kept) {
    outputOf.set(
      key,
      (isSymmetric ? outputOf.get(mirrorOf(entry)) : undefined) ?? outputs.push(entry.value) - 1,
    );
  }
  const { plan, tableOf } = blaming(['form'], () => planBatch(symbols, outputs, [...slots.keys()]));
  const basisOf = (name: string): Basis => ({
    offset: offsetOf(name),
    size: sizeOf(slots.get(name) as Slot, symbols.corners),
    table: tableOf(name),
    inTime: symbols.meaningOf(name)?.inTime,
  });
  const terms = kept.map(([key, { test, trial }]) => ({
    column: plan.firstOutput + (outputOf.get(key) ?? NaN),
    test: basisOf(test),
    trial: trial === undefined ? undefined : basisOf(trial),
  }));
  return {
    measure,
    ...ruleDegrees(reader, measure, [integrand], quadrature),
    plan,
    terms,
    isSymmetric,
    hasReaction,
  };
}
