/** The sparsity pattern of a sum of dense blocks. */
import { sharedInt32 } from '../parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../parallel/task.js';
import { inParallel, type Team } from '../parallel/team.js';
import { allocateBlock, blockOf, type IndexLists, type RowBlock, type SparseMatrix } from './matrix.js';
import { transpose } from './transpose.js';

/** Item i couples each row in its list with each column in its list. */
export interface Couplings {
  readonly rows: IndexLists;
  readonly columns: IndexLists;
}

/** Row r occurs in the items[starts[r]] to items[starts[r + 1]], which couple it to `columns`. */
interface Incidence {
  readonly starts: Int32Array;
  readonly items: Int32Array;
  readonly columns: IndexLists;
}

async function incidenceOf(team: Team, { rows, columns }: Couplings, rowCount: number): Promise<Incidence> {
  const { indices, size } = rows;
  const { starts, rows: items } = await transpose(team, {
    rowCount: indices.length / size,
    columnCount: rowCount,
    extent: size,
    columns: indices,
  });
  return { starts, items, columns };
}

/** Whether a row occurs in just the items of the row before it, as the unknowns of one face do. */
function repeatsPrevious(incidences: readonly Incidence[], row: number): boolean {
  for (const { starts, items } of incidences) {
    const count = starts[row + 1] - starts[row];
    if (starts[row] - starts[row - 1] !== count) return false;
    for (let k = starts[row]; k < starts[row + 1]; k++) if (items[k] !== items[k - count]) return false;
  }
  return true;
}

/** Writes the row's distinct columns to `found`, and returns their number. It has no branch to mispredict. */
function collectColumns(
  incidences: readonly Incidence[],
  row: number,
  seen: Int32Array,
  found: Int32Array,
): number {
  let end = 0;
  for (const { starts, items, columns } of incidences) {
    const { indices, size } = columns;
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      for (let j = items[k] * size, last = j + size; j < last; j++) {
        const column = indices[j];
        found[end] = column;
        end += Number(seen[column] !== row + 1);
        seen[column] = row + 1;
      }
    }
  }
  return end;
}

interface PatternData {
  readonly incidences: readonly Incidence[];
  readonly chunks: Chunks;
  readonly lengths: Int32Array;
  readonly matrix: SparseMatrix;
}

const patternTask = defineTask('pattern', ({ incidences, chunks, lengths, matrix }: PatternData) => {
  const seen = new Int32Array(matrix.columnCount);
  const found = new Int32Array(matrix.columnCount + 1);
  return {
    count(chunk: number): void {
      const [from, to] = [chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1)];
      for (let row = from; row < to; row++) {
        const repeats = row > from && repeatsPrevious(incidences, row);
        lengths[row] = repeats ? lengths[row - 1] : collectColumns(incidences, row, seen, found);
      }
    },
    fill(chunk: number): void {
      const [from, to] = [chunkStart(chunks, chunk), chunkStart(chunks, chunk + 1)];
      for (let row = from; row < to; row++) {
        const { firstRow, starts, columns } = blockOf(matrix, row);
        const start = starts[row - firstRow];
        if (row > from && row > firstRow && repeatsPrevious(incidences, row)) {
          columns.copyWithin(start, start - lengths[row], start);
        } else {
          for (let k = collectColumns(incidences, row, seen, found) - 1; k >= 0; k--)
            columns[start + k] = found[k];
        }
      }
    },
  };
});

function allocateBlocks(lengths: Int32Array, columnCount: number, blockEntries: number): RowBlock[] {
  const blocks: RowBlock[] = [];
  for (let from = 0, to = 0; from < lengths.length; from = to) {
    let entries = 0;
    while (to < lengths.length && entries < blockEntries) entries += lengths[to++];
    const block = allocateBlock(from, to - from, entries, columnCount);
    for (let i = 0; i < to - from; i++) block.starts[i + 1] = block.starts[i] + lengths[from + i];
    blocks.push(block);
  }
  return blocks;
}

/** A matrix of zeros with an entry for every coupling, in blocks of about `blockEntries` entries. */
export async function zeroMatrix(
  team: Team,
  rowCount: number,
  columnCount: number,
  couplings: readonly Couplings[],
  blockEntries = 2 ** 27,
): Promise<SparseMatrix> {
  const incidences: Incidence[] = [];
  for (const each of couplings) incidences.push(await incidenceOf(team, each, rowCount));
  const chunks = { count: rowCount, size: 2048 };
  const lengths = sharedInt32(rowCount);
  const run = (step: 'count' | 'fill', matrix: SparseMatrix): Promise<void> =>
    inParallel(team, patternTask, { incidences, chunks, lengths, matrix }, (loop) =>
      loop(step, chunkCount(chunks)),
    );

  await run('count', { rowCount, columnCount, blocks: [] });
  const matrix = { rowCount, columnCount, blocks: allocateBlocks(lengths, columnCount, blockEntries) };
  await run('fill', matrix);
  return matrix;
}
