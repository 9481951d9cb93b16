/** The results of a run as cells of text, for the terminal and the report. */
import type { Check, Row } from '../events.js';
import type { Graph } from '../graph.js';
import { isRecord, quote } from '../json.js';
import type { PlannedStudy } from './plan.js';

export const MAX_ENTRIES = 8;

/** An error is shown with four digits, any other number with ten. */
export function format(value: unknown, isError = false, digits = 10): string {
  if (typeof value === 'number') {
    if (isError) return value.toExponential(3);
    const rounded = Number.isInteger(value) ? value : Number(value.toPrecision(digits));
    return rounded !== 0 && Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded);
  }
  if (Array.isArray(value)) {
    const shown = value
      .slice(0, MAX_ENTRIES)
      .map((entry) => format(typeof entry === 'number' ? Number(entry.toPrecision(7)) : entry));
    return `[${shown.join(', ')}${value.length > MAX_ENTRIES ? `, … ${value.length} in all` : ''}]`;
  }
  if (ArrayBuffer.isView(value)) return format(Array.from(value as Float64Array));
  if (typeof value === 'object' && value !== null) return `{ ${Object.keys(value).join(', ')} }`;
  return typeof value === 'string' ? value : value === undefined || value === null ? '-' : quote(value);
}

/** An empty list, or a table, which is shown on its own. */
const isBlank = (value: unknown): boolean =>
  value === undefined || (Array.isArray(value) && value.every(isRecord));
const mark = ({ passed }: Check): string => (passed ? '✓' : '✗');
const BOUNDS: Readonly<Record<string, string>> = { 'at most': '≤ ', 'at least': '≥ ' };

const expectedValue = ({ expected, of }: Check, isError: boolean): string =>
  isError && of === 'value' && typeof expected === 'number' ? expected.toExponential() : format(expected);

/** The outputs that tend to zero under refinement. */
export function errorNames({ rows }: PlannedStudy): Set<string> {
  return new Set(
    rows.flatMap(({ graph }) =>
      [...graph.outputs].filter(([, port]) => port.schema.converges).map(([name]) => name),
    ),
  );
}

/** The same for the columns of an output that is a loop's history. */
export function historyErrors({ nodes, outputs }: Graph, output: string): Set<string> {
  const columns = Object.entries(nodes.get(outputs.get(output)?.node ?? '')?.loop?.history ?? {});
  return new Set(columns.filter(([, { schema }]) => schema.converges).map(([name]) => name));
}

export const describeRow = ({ study, params }: Pick<Row, 'study' | 'params'>): string =>
  [
    ...(study === undefined ? [] : [study]),
    ...Object.entries(params).map(([name, value]) => `${name} = ${quote(value)}`),
  ].join(', ');

/** For each output: its name, its value, and what was expected. */
export function outputCells(
  study: PlannedStudy,
  { partial = {}, outputs = partial, checks = [] }: Row,
): string[][] {
  const errors = errorNames(study);
  const names = (study.show ?? Object.keys(outputs)).filter((name) => !isBlank(outputs[name]));
  const expected = (name: string): string =>
    checks
      .filter(({ output }) => output === name)
      .map(
        (check) =>
          `${mark(check)} expected ${check.of === 'order' ? 'order ' : ''}${expectation(check, errors.has(name))}`,
      )
      .join(', ');
  return names.map((name) => [name, format(outputs[name], errors.has(name)), expected(name)]);
}

function expectation(check: Check, isError: boolean): string {
  const value = expectedValue(check, isError);
  return check.tolerance in BOUNDS ? `${check.tolerance} ${value}` : `${value} ${check.tolerance}`;
}

/** The titles, then a row for each run, with orders of convergence, and what was expected beside each number. */
export function studyCells(study: PlannedStudy, rows: readonly Row[]): string[][] {
  const errors = errorNames(study);
  const params = Object.keys(rows[0].params);
  const names = study.show?.filter((name) =>
    rows.some(({ outputs }) => !outputs || !isBlank(outputs[name])),
  ) ?? [
    ...new Set(
      rows.flatMap(({ outputs = {} }) => Object.keys(outputs).filter((name) => !isBlank(outputs[name]))),
    ),
  ];
  const expected =
    (name: string, of: Check['of']) =>
    (row: Row): string =>
      (row.checks ?? [])
        .filter((check) => check.output === name && check.of === of)
        .map(
          (check) =>
            `${BOUNDS[check.tolerance] ?? ''}${expectedValue(check, errors.has(name))} ${mark(check)}`,
        )
        .join(' ');
  const all: [string, (row: Row) => string][] = [
    ...params.map((name): [string, (row: Row) => string] => [
      name,
      (row) => quote(row.params[name]).replace(/^"|"$/g, ''),
    ]),
    ...names.flatMap((name): [string, (row: Row) => string][] => [
      [name, (row) => (row.outputs ? format(row.outputs[name], errors.has(name)) : 'failed')],
      ['expected', expected(name, 'value')],
      ['order', (row) => row.orders?.[name]?.toFixed(2) ?? ''],
      ['expected', expected(name, 'order')],
    ]),
  ];
  const used = all.filter(([, cell]) => rows.some((row) => cell(row) !== ''));
  return [used.map(([title]) => title), ...rows.map((row) => used.map(([, cell]) => cell(row)))];
}

/** A line for each row that failed and each expectation that was missed. */
export function shortfalls(rows: readonly Row[]): string[] {
  return rows.flatMap((row) => {
    const where = describeRow(row) === '' ? '' : `${describeRow(row)}: `;
    const missed = (row.checks ?? []).filter(({ passed }) => !passed);
    const subject = ({ of, output }: Check): string => (of === 'order' ? `the order of ${output}` : output);
    return [
      ...(row.error === undefined ? [] : [`error: ${where}${row.error}`]),
      ...missed.map(
        (check) =>
          `missed: ${where}${subject(check)} is ${format(check.actual)}, but ${expectation(check, false)} was expected.`,
      ),
    ];
  });
}
