import { SettingError } from '../../graph/errors.js';
import { builtin } from '../builtin.js';

export const slopeNode = builtin('table.slope', {
  compute({ table, x, y, from }) {
    const known = Object.keys(table.at(0) ?? { [x]: 0, [y]: 0 });
    for (const [setting, name] of Object.entries({ x, y }))
      if (!known.includes(name))
        throw new SettingError([setting], {
          message: `the table has no column "${name}".`,
          unknown: { name, known },
        });
    const points = table
      .filter((row) => Number(row[x]) >= from)
      .map((row) => [Math.log(Number(row[x])), Math.log(Number(row[y]))]);
    const mean = points.reduce((sum, [a]) => sum + a, 0) / points.length;
    const slope =
      points.reduce((sum, [a, b]) => sum + (a - mean) * b, 0) /
      points.reduce((sum, [a]) => sum + (a - mean) ** 2, 0);
    return { slope: Number.isFinite(slope) ? slope : null };
  },
});
