/** The results of a run, for a reader. */
import type { Check, Row, RunResult } from '../graph/events.js';
import { isRecord, quote } from '../graph/json.js';
import type { PlannedStudy } from '../graph/study/plan.js';
import { describeRow } from '../graph/study/run.js';
import { columns, plural, wrap } from './text.js';

const MAX_ENTRIES = 8;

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

function errorNames({ rows }: PlannedStudy): Set<string> {
  return new Set(
    rows.flatMap(({ graph }) =>
      [...graph.outputs].filter(([, port]) => port.schema.converges).map(([name]) => name),
    ),
  );
}

/** A name and a value on each line. */
export function singleTable(study: PlannedStudy, { outputs = {}, checks = [] }: Row): string {
  const errors = errorNames(study);
  const names = (study.show ?? Object.keys(outputs)).filter((name) => !isBlank(outputs[name]));
  const expected = (name: string): string =>
    checks
      .filter(({ output }) => output === name)
      .map((check) => `${mark(check)} expected ${expectation(check, errors.has(name))}`)
      .join(', ');
  return columns(names.map((name) => [name, format(outputs[name], errors.has(name)), expected(name)]));
}

function expectation(check: Check, isError: boolean): string {
  const value = expectedValue(check, isError);
  return check.tolerance in BOUNDS ? `${check.tolerance} ${value}` : `${value} ${check.tolerance}`;
}

/** A row for each run, with orders of convergence, and what was expected beside each number. */
export function studyTable(study: PlannedStudy, rows: readonly Row[]): string {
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
  const heading = study.name === undefined ? [] : [wrap(`${study.name}: `, study.description ?? '')];
  return [
    ...heading,
    columns([used.map(([title]) => title), ...rows.map((row) => used.map(([, cell]) => cell(row)))], 0),
  ].join('\n');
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

export function summary({ nodes, files }: RunResult, rows: readonly Row[], seconds: number): string {
  const computed = nodes.filter(({ status }) => status === 'computed').length;
  const checks = rows.flatMap((row) => row.checks ?? []);
  const met =
    checks.length === 0
      ? ''
      : ` ${checks.filter(({ passed }) => passed).length} of ${plural(checks.length, 'expectation')} met.`;
  const written =
    files.length > 4
      ? [`Wrote ${files.length} files, from ${files[0]} on.`]
      : files.map((file) => `Wrote ${file}`);
  return [
    `${plural(computed, 'node')} computed and ${nodes.length - computed} read from the cache in ${seconds.toFixed(2)} s.${met}`,
    ...written,
  ].join('\n');
}
