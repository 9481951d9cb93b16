/** Lays out what a batch needs to evaluate some expressions. A plan is plain data, and crosses threads. */
import { compile, type Program } from '../../numerics/formula/compile.js';
import { partial } from '../../numerics/formula/derivative.js';
import { type Expr, variable, variablesOf } from '../../numerics/formula/expression.js';
import type { Input } from '../../numerics/formula/steps.js';
import { AXES } from '../../numerics/formula/tensor.js';
import type { Corners } from '../mesh/mesh.js';
import { GIVEN_COLUMNS } from './columns.js';
import { basisOf, type Element, sizeOf } from './element.js';
import { INSTANT_SLOTS } from './instants.js';
import { type Orientation, orientationOf } from './orientation.js';
import { cellNodeCountOf, elementOf, type Field } from './space.js';
import type { Supply } from './supply.js';
import {
  type Derivative,
  type InTime,
  type Meaning,
  type Symbols,
  type Tabulated,
  tabulatedElement,
} from './symbols.js';

/** A field whose coefficients are copied to the cell's numbers, from `slot` on, component by component. */
export interface Gather {
  readonly side: number;
  readonly slot: number;
  readonly size: number;
  readonly components: number;
  readonly cellNodes: Int32Array;
  readonly values: Float64Array;
  readonly degree: number;
  readonly hanging: Uint16Array | undefined;
  readonly orientation: Orientation | undefined;
  readonly inTime: InTime | undefined;
}

/** Basis functions at the points of one side: from `column` on, a table for each derivative. */
export interface Tabulation {
  readonly side: number;
  readonly column: number;
  readonly program: Program;
}

/** column = Σ_j (the cell's number slot + j)·(column table + j) */
export interface Sample {
  readonly slot: number;
  readonly size: number;
  readonly table: number;
  readonly column: number;
}

/** A supply for one side, which fills the columns from `column` on. */
export interface Delivery {
  readonly supply: Supply;
  readonly side: number;
  readonly column: number;
}

export interface BatchPlan {
  readonly gathers: readonly Gather[];
  readonly slotCount: number;
  readonly tabulations: readonly Tabulation[];
  readonly samples: readonly Sample[];
  readonly deliveries: readonly Delivery[];
  readonly program: Program;
  /** The outputs are the last columns. */
  readonly firstOutput: number;
  readonly columnCount: number;
}

const tablePrograms = new Map<string, Program>();

const elementKey = ({ degree, isOnEdges }: Element): string => `${degree}${isOnEdges ? ' on edges' : ''}`;

function tableProgram(element: Element, corners: Corners, derivatives: readonly Derivative[]): Program {
  const key = JSON.stringify([elementKey(element), corners, derivatives]);
  let program = tablePrograms.get(key);
  if (program === undefined) {
    const basis = basisOf(
      element,
      corners,
      AXES.map((axis) => variable(String(axis))),
    );
    const axesOf = (derivative: Derivative): string[] =>
      derivative.flatMap((count, axis) => Array.from({ length: count }, () => String(axis)));
    const tables = derivatives.flatMap((derivative) => axesOf(derivative).reduce(partial, basis));
    program = compile(tables, (name) => ({ column: Number(name) }));
    tablePrograms.set(key, program);
  }
  return program;
}

const groupKey = (meaning: Tabulated): string => `${meaning.side} ${elementKey(tabulatedElement(meaning))}`;
const tableKey = (meaning: Tabulated): string => `${groupKey(meaning)}: ${meaning.derivative.join('')}`;

/**
 * Plans the evaluation of `outputs`, and tables for the basis variables named in `bases`.
 * `tableOf` gives the first column of such a variable's table.
 */
export function planBatch(
  symbols: Symbols,
  outputs: readonly Expr[],
  bases: readonly string[] = [],
): { plan: BatchPlan; tableOf: (name: string) => number } {
  const meaningOf = (name: string): Meaning => {
    const meaning = symbols.meaningOf(name);
    if (meaning === undefined) throw new Error(`The variable "${name}" has no meaning on a cell.`);
    return meaning;
  };
  const names = variablesOf(outputs);
  let [columnCount, slotCount] = [GIVEN_COLUMNS, symbols.isInTime ? INSTANT_SLOTS : 0];

  const tabulated = [...names, ...bases].map(meaningOf).filter((meaning) => 'derivative' in meaning);
  const wanted = [...new Map(tabulated.map((meaning) => [tableKey(meaning), meaning]))].toSorted(
    ([a], [b]) => (a < b ? -1 : 1),
  );
  const tables = new Map<string, number>();
  const tabulations: Tabulation[] = [];
  for (const [key, first] of wanted) {
    if (tables.has(key)) continue;
    const group = wanted.filter(([, other]) => groupKey(other) === groupKey(first));
    tabulations.push({
      side: first.side,
      column: columnCount,
      program: tableProgram(
        tabulatedElement(first),
        symbols.corners,
        group.map(([, { derivative }]) => derivative),
      ),
    });
    for (const [member] of group) {
      tables.set(member, columnCount);
      columnCount += sizeOf(tabulatedElement(first), symbols.corners);
    }
  }
  const tableOf = (name: string): number => tables.get(tableKey(meaningOf(name) as Tabulated)) ?? NaN;

  const gathers: Gather[] = [];
  const slotOf = ({ space, values }: Field, side: number, component: number, inTime?: InTime): number => {
    const [{ cellNodes }, size] = [space, cellNodeCountOf(space)];
    const components = space.family ? 1 : symbols.componentsOf(space);
    let gather = gathers.find(
      (other) =>
        other.values === values &&
        other.cellNodes === cellNodes &&
        other.side === side &&
        other.inTime?.order === inTime?.order,
    );
    if (gather === undefined) {
      gather = {
        side,
        slot: slotCount,
        size,
        components,
        cellNodes,
        values,
        degree: space.degree,
        hanging: space.degree > 0 ? space.mesh.cubes?.hanging : undefined,
        orientation: orientationOf(space),
        inTime,
      };
      gathers.push(gather);
      slotCount += size * components;
    }
    return gather.slot + component * sizeOf(elementOf(space), symbols.corners);
  };

  const deliveries: Delivery[] = [];
  const deliveryOf = (supply: Supply, side: number): Delivery => {
    let delivery = deliveries.find((other) => other.supply === supply && other.side === side);
    if (delivery === undefined) {
      delivery = { supply, side, column: columnCount };
      deliveries.push(delivery);
      columnCount += supply.columnCount;
    }
    return delivery;
  };

  const samples: Sample[] = [];
  const inputOf = (name: string): Input => {
    const meaning = meaningOf(name);
    if (meaning.kind === 'given') return { column: meaning.column };
    if (meaning.kind === 'instant') return { slot: meaning.slot };
    if (meaning.kind === 'supplied')
      return { column: deliveryOf(meaning.supply, meaning.side).column + meaning.column };
    if (meaning.kind === 'basis') throw new Error('A trial or test function is left in a coefficient.');
    const slot = slotOf(meaning.field, meaning.side, meaning.component, meaning.inTime);
    if (meaning.kind === 'coefficient') return { slot: slot + meaning.node };
    samples.push({
      slot,
      size: sizeOf(tabulatedElement(meaning), symbols.corners),
      table: tableOf(name),
      column: columnCount,
    });
    return { column: columnCount++ };
  };
  const program = compile(outputs, inputOf);
  return {
    plan: {
      gathers,
      slotCount,
      tabulations,
      samples,
      deliveries,
      program,
      firstOutput: columnCount,
      columnCount: columnCount + outputs.length,
    },
    tableOf,
  };
}
