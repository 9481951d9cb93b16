/** The rows that the report shows in detail. */
import type { PlannedRow, PlannedStudy } from './plan.js';

const MOST_DETAILED = 12;

/** The finest row of each study, then the second finest of each, and so on. Among equals, later rows come first. */
export function rowsByRank(studies: readonly PlannedStudy[]): PlannedRow[] {
  return studies
    .flatMap(({ rows }) =>
      rows
        .toReversed()
        .toSorted((a, b) => (b.resolution ?? 0) - (a.resolution ?? 0))
        .map((row, rank) => ({ row, rank })),
    )
    .toSorted((a, b) => a.rank - b.rank)
    .map(({ row }) => row);
}

export function withDetails(studies: readonly PlannedStudy[]): PlannedStudy[] {
  const chosen = new Set(rowsByRank(studies).slice(0, MOST_DETAILED));
  return studies.map((study) => ({
    ...study,
    rows: study.rows.map((row) => ({ ...row, isDetailed: chosen.has(row) })),
  }));
}
