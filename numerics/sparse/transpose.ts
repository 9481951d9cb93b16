/** Turns lists of columns by row into lists of rows by column, by a counting sort whose halves run at once. */
import { sharedFloat64, sharedInt32 } from '../parallel/shared.js';
import { defineTask } from '../parallel/task.js';
import { inParallel, type Loop, type Team } from '../parallel/team.js';

export interface Lists {
  readonly rowCount: number;
  readonly columnCount: number;
  /** The length of every row, or where each starts and ends. */
  readonly extent: number | { readonly starts: Int32Array; readonly ends: Int32Array };
  readonly columns: Int32Array;
  readonly weights?: Float64Array;
}

interface Sorting extends Lists {
  /** For each half and column: the number of its entries, and later the place of the next. */
  readonly cursors: readonly Int32Array[];
  readonly rows: Int32Array;
  readonly moved: Float64Array;
}

const sortingTask = defineTask(
  'transpose',
  ({ rowCount, extent, columns, weights, cursors, rows, moved }: Sorting) => {
    const bounds = [0, rowCount >> 1, rowCount];
    const startOf = (row: number): number => (typeof extent === 'number' ? row * extent : extent.starts[row]);
    const endOf = (row: number): number =>
      typeof extent === 'number' ? (row + 1) * extent : extent.ends[row];
    return {
      count(half: number): void {
        const counts = cursors[half];
        for (let row = bounds[half], last = bounds[half + 1]; row < last; row++)
          for (let k = startOf(row), end = endOf(row); k < end; k++) counts[columns[k]]++;
      },
      place(half: number): void {
        const next = cursors[half];
        for (let row = bounds[half], last = bounds[half + 1]; row < last; row++) {
          for (let k = startOf(row), end = endOf(row); k < end; k++) {
            const at = next[columns[k]]++;
            rows[at] = row;
            if (weights) moved[at] = weights[k];
          }
        }
      },
    };
  },
);

function accumulate([first, second]: readonly Int32Array[], starts: Int32Array): void {
  for (let i = 0; i < first.length; i++) {
    starts[i + 1] = starts[i] + first[i] + second[i];
    second[i] = starts[i] + first[i];
    first[i] = starts[i];
  }
}

/** Column c is in rows[starts[c]] to rows[starts[c + 1]], which ascend. */
export function transpose(
  team: Team,
  lists: Lists,
): Promise<{ starts: Int32Array; rows: Int32Array; weights: Float64Array }> {
  const { columnCount, columns, weights } = lists;
  const [starts, rows, moved] = [
    sharedInt32(columnCount + 1),
    sharedInt32(columns.length),
    sharedFloat64(weights?.length ?? 0),
  ];
  const cursors = [sharedInt32(columnCount), sharedInt32(columnCount)];
  const run = async (loop: Loop<'count' | 'place'>): ReturnType<typeof transpose> => {
    await loop('count', 2);
    accumulate(cursors, starts);
    await loop('place', 2);
    return { starts, rows, weights: moved };
  };
  return inParallel(team, sortingTask, { ...lists, cursors, rows, moved }, run, columns.length > 1e6);
}
