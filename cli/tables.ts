/** The results of a run, for a reader. */
import type { Row, RunResult } from '../graph/events.js';
import { studyCells } from '../graph/study/cells.js';
import type { PlannedStudy } from '../graph/study/plan.js';
import { columns, plural, wrap } from './text.js';

export function studyTable(study: PlannedStudy, rows: readonly Row[]): string {
  const heading = study.name === undefined ? [] : [wrap(`${study.name}: `, study.description ?? '')];
  return [...heading, columns(studyCells(study, rows), 0)].join('\n');
}

/** What is left of a run whose loop stopped. */
export function keptText({ outputs, rows, files }: RunResult): string {
  const names = new Set([outputs, ...(rows ?? []).map(({ partial = {} }) => partial)].flatMap(Object.keys));
  const written = files.length > 4 ? [`${files.at(-1)} and ${files.length - 1} other files`] : files;
  const parts = [[...names].map((name) => `"${name}"`), written].filter(({ length }) => length > 0);
  const kept = parts.length === 0 ? 'no output' : parts.map((part) => part.join(', ')).join('; ');
  return `kept from before the stop: ${kept}.${files.length === 0 ? ' Files and the report are written only with --out.' : ''}`;
}

export function summary({ nodes, files }: RunResult, rows: readonly Row[], seconds: number): string {
  const computed = nodes.filter(({ status }) => status === 'computed').length;
  const checks = rows.flatMap((row) => row.checks ?? []);
  const met =
    checks.length === 0
      ? ''
      : ` ${checks.filter(({ passed }) => passed).length} of ${plural(checks.length, 'expectation')} met.`;
  const written =
    files.length > 4
      ? [`Wrote ${files.at(-1)} and ${files.length - 1} other files.`]
      : files.map((file) => `Wrote ${file}`);
  return [
    `${plural(computed, 'node')} computed and ${nodes.length - computed} read from the cache in ${seconds.toFixed(2)} s.${met}`,
    ...written,
  ].join('\n');
}
