/** Numbers that sum up the columns of a table, such as a loop's history. */
import { SettingError } from '../../graph/errors.js';
import { builtin } from '../builtin.js';
import type { Ports } from '../ports.js';
import { digits } from '../solve/means.js';

/** `names` has the column that each setting names. */
function requireColumns(table: Ports['table'], names: Readonly<Record<string, string>>): void {
  const known = table.length > 0 ? Object.keys(table[0]) : Object.values(names);
  for (const [setting, name] of Object.entries(names))
    if (!known.includes(name))
      throw new SettingError([setting], {
        message: `the table has no column "${name}".`,
        unknown: { name, known },
      });
}

export const slopeNode = builtin('table.slope', {
  compute({ table, x, y, from, scale, times }) {
    requireColumns(table, { x, y });
    const points = table
      .filter((row) => Number(row[x]) >= from)
      .map((row) => [
        scale === 'log-y' ? Number(row[x]) : Math.log(Number(row[x])),
        Math.log(Number(row[y])),
      ]);
    const mean = points.reduce((sum, [a]) => sum + a, 0) / points.length;
    const slope =
      points.reduce((sum, [a, b]) => sum + (a - mean) * b, 0) /
      points.reduce((sum, [a]) => sum + (a - mean) ** 2, 0);
    return { slope: Number.isFinite(slope) ? times * slope : null };
  },
});

const CREST = 0.1;
/** A range this small beside the values is the noise of a steady state. */
const STEADY = 1e-8;

/** The extremum of the parabola through three neighbours, as a value. */
function peakOf(before: number, value: number, after: number): number {
  const bend = before - 2 * value + after;
  return bend === 0 ? value : value - (after - before) ** 2 / (8 * bend);
}

export const cycleNode = builtin('table.cycle', {
  compute({ table, x, y, from }, { warn }) {
    requireColumns(table, { x, y });
    const rows = table.filter((row) => Number(row[x]) >= from);
    const [xs, ys] = [x, y].map((name) => rows.map((row) => Number(row[name])));
    if (rows.length === 0) {
      warn(
        `"${y}" has no values from ${x} = ${digits(from)} on, so it has no range and no period. Start earlier, or raise "end".`,
      );
      return { least: null, greatest: null, period: null };
    }
    const [least, greatest] = [-1, 1].map((sign) => {
      const at = ys.reduce((best, value, i) => (sign * value > sign * ys[best] ? i : best), 0);
      return at > 0 && at < ys.length - 1 ? peakOf(ys[at - 1], ys[at], ys[at + 1]) : ys[at];
    });
    // Only the highest hump of a cycle reaches this level.
    const level = greatest - CREST * (greatest - least);
    const rises = xs.flatMap((end, i) =>
      i > 0 && ys[i - 1] < level && ys[i] >= level
        ? [end - ((end - xs[i - 1]) * (ys[i] - level)) / (ys[i] - ys[i - 1])]
        : [],
    );
    if (rises.length > 1 && greatest - least > STEADY * Math.abs(greatest))
      return { least, greatest, period: (rises[rises.length - 1] - rises[0]) / (rises.length - 1) };
    warn(
      `"${y}" does not crest twice from ${x} = ${digits(from)} on, so it has no period. If it should swing, start after its transient, and raise "end".`,
    );
    return { least, greatest, period: null };
  },
});

export const courseNode = builtin('table.course', {
  compute({ table, x, y }) {
    requireColumns(table, { x, y });
    const [xs, ys] = [x, y].map((name) => table.map((row) => Number(row[name])));
    if (!ys.every(Number.isFinite)) throw new SettingError(['y'], `the column "${y}" must hold numbers.`);
    if (ys.length < 2)
      return {
        first: ys.at(0) ?? null,
        norm: null,
        laterNorm: null,
        greatest: null,
        change: null,
        rise: null,
      };
    const later = ys.slice(1);
    const most = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b));
    return {
      first: ys[0],
      norm: Math.sqrt(
        later.reduce((sum, value, i) => sum + ((xs[i + 1] - xs[i]) * (value ** 2 + ys[i] ** 2)) / 2, 0),
      ),
      laterNorm: Math.sqrt(later.reduce((sum, value, i) => sum + (xs[i + 1] - xs[i]) * value ** 2, 0)),
      greatest: most(later),
      change: Math.abs(later[later.length - 1] - ys[0]),
      rise: most(later.map((value, i) => value - ys[i])),
    };
  },
});
