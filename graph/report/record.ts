import { basename } from 'node:path';
import type { NodeReport, Row } from '../events.js';
import type { Plan, PlannedRow } from '../study/plan.js';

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

/** A report is passed on, so a file is named without its folders. */
export const titleOf = (name: string): string => (name.endsWith('.json') ? basename(name, '.json') : name);
