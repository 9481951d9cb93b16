import { SettingError } from '../../graph/errors.js';
import { isRecord, own } from '../../graph/json.js';
import type { Values } from '../../graph/node.js';
import type { Line, Plot } from '../../graph/report/content.js';
import { spread } from '../../graph/report/spread.js';
import { flatRow, listName } from '../../graph/study/columns.js';
import { builtin } from '../builtin.js';

const MOST_POINTS = 2000;

export const plotNode = builtin('output.plot', {
  compute({ of, x, y, scale }) {
    if (!Array.isArray(of) && !ArrayBuffer.isView(of))
      throw new SettingError(['of'], 'it must carry a table or a list of numbers.');
    const list = of as ArrayLike<unknown>;
    const rows = spread(list.length, MOST_POINTS).map((index): Values => {
      const row = list[index];
      return { index, ...flatRow(isRecord(row) ? row : { value: row }) };
    });
    const known = [...new Set(rows.flatMap((row) => Object.keys(row)))];
    const require = (setting: string, names: readonly string[]): void => {
      if (rows.length > 0 && names.length > 0 && !names.some((name) => known.includes(name)))
        throw new SettingError([setting], {
          message: `the table has no column "${names[0]}".`,
          unknown: { name: names[0], known },
        });
    };
    const named = (name: string): string[] => {
      const entries = known.filter((column) => listName(column) === name);
      return entries.length > 0 ? entries : [name];
    };
    const columns = y?.flatMap(named) ?? known.filter((name) => name !== x && name !== 'index');
    require('x', [x]);
    require('y', columns);
    const lineOf = (name: string): Line => ({
      name,
      points: rows.flatMap((row) => {
        const [across, up] = [own(row, x), own(row, name)];
        return typeof across === 'number' && typeof up === 'number' ? [[across, up] as const] : [];
      }),
    });
    const lines = columns.map(lineOf).filter(({ points }) => points.length > 0);
    const quantities = new Set(lines.map(({ name }) => listName(name)));
    const figure: Plot = {
      kind: 'plot',
      x: { name: x, isLogarithmic: scale === 'log-x' || scale === 'log-log' },
      y: {
        name: lines.length === 1 ? lines[0].name : quantities.size === 1 ? [...quantities][0] : '',
        isLogarithmic: scale === 'log-y' || scale === 'log-log',
      },
      lines,
      notes: rows.length < list.length ? [`${rows.length} of ${list.length} rows, evenly spread.`] : [],
    };
    return { figure };
  },
});
