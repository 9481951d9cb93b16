import type { NodeReport, Row } from '../events.js';
import type { Plan, PlannedRow, PlannedStudy } from '../study/plan.js';

/** A finished run. `rows` has an entry for each row of the plan. */
export interface RunRecord {
  readonly plan: Plan;
  readonly rows: readonly Row[];
  readonly nodes: readonly NodeReport[];
  readonly warnings: readonly string[];
  /** In the order of the graph's `report`. */
  readonly figures: ReadonlyMap<PlannedRow, readonly unknown[]>;
  readonly seconds: number;
}

export const rowsOf = ({ rows }: RunRecord, { name }: PlannedStudy): Row[] =>
  rows.filter(({ study }) => study === name);
