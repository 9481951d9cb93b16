/** A study's errors against its resolution, on logarithmic axes. */
import type { Row } from '../events.js';
import { sameJson } from '../json.js';
import { describeRow, errorNames } from '../study/cells.js';
import type { PlannedStudy } from '../study/plan.js';
import type { Line, Plot, Titled } from './content.js';

const MOST_LINES = 12;

interface Measured extends Row {
  readonly resolution: number;
}

/** The line is named by the values that all its rows share. */
function lineOf(rows: readonly Measured[], output: string): Line {
  const shared = Object.entries(rows[0].params).filter(([name, value]) =>
    rows.every(({ params }) => sameJson(params[name], value)),
  );
  const order = rows.at(-1)?.orders?.[output];
  return {
    name: describeRow({ params: Object.fromEntries(shared) }) || output,
    points: rows
      .flatMap(({ resolution, outputs }) => {
        const error = outputs?.[output];
        return typeof error === 'number' ? [[resolution, error] as const] : [];
      })
      .toSorted(([a], [b]) => a - b),
    ...(order !== undefined && { remark: `order ${order.toFixed(2)}` }),
  };
}

export function convergencePlots(study: PlannedStudy, rows: readonly Row[]): Titled<Plot>[] {
  const groups = new Map<string, Measured[]>();
  study.rows.forEach(({ series, resolution }, i) => {
    if (resolution !== undefined)
      groups.set(series, [...(groups.get(series) ?? []), { ...rows[i], resolution }]);
  });
  return [...errorNames(study)]
    .filter((output) => study.show?.includes(output) ?? true)
    .flatMap((output): Titled<Plot>[] => {
      const lines = [...groups.values()]
        .map((group) => lineOf(group, output))
        .filter(({ points }) => points.length > 1);
      const body: Plot = {
        kind: 'plot',
        x: { name: study.resolutionName, isLogarithmic: true },
        y: { name: output, isLogarithmic: true },
        lines: lines.slice(0, MOST_LINES),
        notes: lines.length > MOST_LINES ? [`The first ${MOST_LINES} of ${lines.length} lines.`] : [],
      };
      return lines.length === 0 ? [] : [{ title: `Convergence of ${output}`, body }];
    });
}
