import { flatRow } from '../../graph/study/columns.js';
import { csvOf } from '../../graph/study/csv.js';
import { builtin } from '../builtin.js';

export const csvNode = builtin('output.csv', {
  compute: ({ table }) => ({ file: csvOf(table.map((row) => flatRow(row))) }),
});
