/** Sparse matrices, as blocks of compressed rows. Each block lies in an arena of its own. */
import { Arena } from '../kernels/arena.js';

export interface RowBlock {
  readonly firstRow: number;
  /** Row firstRow + i has the entries starts[i] to starts[i + 1]. */
  readonly starts: Int32Array;
  /** Ascending within each row. */
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

export interface SparseMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly blocks: readonly RowBlock[];
}

/** A block of zeros. Its arena has room for the vectors that a solver keeps beside it. */
export function allocateBlock(
  firstRow: number,
  rows: number,
  entries: number,
  columnCount: number,
): RowBlock {
  const arena = Arena.create(12 * entries + 32 * rows + 16 * columnCount + 1024);
  return {
    firstRow,
    starts: arena.int32(rows + 1),
    columns: arena.int32(entries),
    values: arena.float64(entries),
  };
}

export const rowsIn = (block: RowBlock): number => block.starts.length - 1;

export function blockOf({ blocks }: SparseMatrix, row: number): RowBlock {
  let i = blocks.length - 1;
  while (blocks[i].firstRow > row) i--;
  return blocks[i];
}

export const entryCount = ({ blocks }: SparseMatrix): number =>
  blocks.reduce((count, { values }) => count + values.length, 0);

/** A run of rows inside one block, counted from the block's first. */
export interface RowRun {
  readonly block: number;
  readonly from: number;
  readonly to: number;
}

/** Splits the rows into the chunks of a parallel loop, with about equally many entries. */
export function rowRuns({ blocks }: SparseMatrix): RowRun[] {
  return blocks.flatMap((rows, block) => {
    const count = rowsIn(rows);
    const size = Math.ceil((32_768 * count) / Math.max(rows.values.length, count));
    return Array.from({ length: Math.ceil(count / size) }, (_, i) => ({
      block,
      from: i * size,
      to: Math.min(count, (i + 1) * size),
    }));
  });
}

/** Lists of `size` unknowns each, one after the other. */
export interface IndexLists {
  readonly indices: Int32Array;
  readonly size: number;
}

/** Adds dense blocks to a matrix that has their entries. Item i belongs to the i-th list of rows and of columns. */
export class DenseAdder {
  /** The item's columns in ascending order, and the place of each in its list. */
  private readonly sorted: Int32Array;
  private readonly places: Int32Array;

  constructor(
    private readonly matrix: SparseMatrix,
    private readonly rows: IndexLists,
    private readonly columns: IndexLists,
  ) {
    this.sorted = new Int32Array(columns.size);
    this.places = new Int32Array(columns.size);
  }

  /** The block lies by rows in `dense`, from `at` on. */
  add(item: number, dense: Float64Array, at: number): void {
    const { sorted, places } = this;
    const { indices, size } = this.rows;
    const width = sorted.length;
    this.sortColumns(item);
    for (let i = 0; i < size; i++) {
      const row = indices[item * size + i];
      const { firstRow, starts, columns, values } = blockOf(this.matrix, row);
      const source = at + i * width;
      for (let j = 0, entry = starts[row - firstRow]; j < width; j++) {
        while (columns[entry] < sorted[j]) entry++;
        values[entry] += dense[source + places[j]];
      }
    }
  }

  private sortColumns(item: number): void {
    const { sorted, places } = this;
    const { indices, size } = this.columns;
    for (let i = 0; i < size; i++) {
      const column = indices[item * size + i];
      let j = i;
      for (; j > 0 && sorted[j - 1] > column; j--) {
        sorted[j] = sorted[j - 1];
        places[j] = places[j - 1];
      }
      sorted[j] = column;
      places[j] = i;
    }
  }
}
