/** The files that sum up a run: the table of each study, and the report. */
import { join } from 'node:path';
import type { Outputs, Row } from '../events.js';
import { isRecord } from '../json.js';
import { shortfalls, studyCells } from '../study/cells.js';
import { columnsOf } from '../study/columns.js';
import { csvOf } from '../study/csv.js';
import type { PlannedStudy } from '../study/plan.js';
import type { Content } from './content.js';
import { convergencePlots } from './convergence.js';
import { detailsOf } from './details.js';
import { pageOf } from './page.js';
import { type RunRecord, titleOf } from './record.js';

const MOST_MESSAGES = 200;

const rowsOf = ({ rows }: RunRecord, { name }: PlannedStudy): Row[] =>
  rows.filter(({ study }) => study === name);

/** Tables, meshes and their like get no column. */
function csvRow({ params, outputs = {}, orders = {}, checks, error }: Row): Outputs {
  const results = Object.entries(outputs)
    .flatMap(([name, value]) =>
      isRecord(value) ? [] : columnsOf(Object.hasOwn(params, name) ? `${name} output` : name, value),
    )
    .filter(([, value]) => !isRecord(value));
  return {
    ...params,
    ...Object.fromEntries(results),
    ...Object.fromEntries(Object.entries(orders).map(([name, order]) => [`${name} order`, order])),
    ...(checks && { 'expect met': checks.every(({ passed }) => passed) }),
    ...(error !== undefined && { 'error message': error }),
  };
}

const capped = (messages: readonly string[]): string[] => [
  ...messages.slice(0, MOST_MESSAGES),
  ...(messages.length > MOST_MESSAGES ? [`… and ${messages.length - MOST_MESSAGES} more.`] : []),
];

function contentOf(record: RunRecord): Content {
  const { plan, rows, warnings, seconds } = record;
  const checks = rows.flatMap((row) => row.checks ?? []);
  const stop = plan.isTable ? undefined : rows[0].error;
  return {
    name: titleOf(plan.name),
    description: plan.description,
    date: new Date().toISOString(),
    seconds,
    checks: { met: checks.filter(({ passed }) => passed).length, count: checks.length },
    stop,
    shortfalls: stop === undefined ? capped(shortfalls(rows)) : [],
    warnings: capped(warnings),
    studies: (plan.isTable ? plan.studies : []).map((study) => {
      const own = rowsOf(record, study);
      return {
        name: study.name,
        description: study.name && study.description,
        table: studyCells(study, own),
        plots: convergencePlots(study, own),
      };
    }),
    details: detailsOf(record),
  };
}

/** The paths are relative to the output folder. The report comes last. */
export function* closingFiles(record: RunRecord): Generator<[path: string, content: string]> {
  const { plan } = record;
  for (const study of plan.isTable ? plan.studies : [])
    yield [join(study.name ?? '', 'study.csv'), csvOf(rowsOf(record, study).map(csvRow))];
  yield ['report.html', pageOf(contentOf(record), plan.documents.library.viewer)];
}
