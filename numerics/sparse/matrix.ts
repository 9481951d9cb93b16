/** Sparse matrices, as blocks of compressed rows. Each block lies in an arena of its own. */
import { Arena } from '../kernels/arena.js';

export interface RowBlock {
  readonly firstRow: number;
  /** Row firstRow + i has the entries starts[i] to starts[i + 1]. */
  readonly starts: Int32Array;
  /** In no order within a row. */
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
    // The kernels read up to four columns past the end.
    columns: arena.int32(entries + 4).subarray(0, entries),
    values: arena.float64(entries),
  };
}

export const rowsIn = (block: RowBlock): number => block.starts.length - 1;

export function blockOf<Block extends RowBlock>(
  { blocks }: { readonly blocks: readonly Block[] },
  row: number,
): Block {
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
export function rowRuns(matrix: SparseMatrix): RowRun[] {
  const entries = Math.max(32_768, entryCount(matrix) / 1024);
  return matrix.blocks.flatMap((rows, block) => {
    const count = rowsIn(rows);
    const size = Math.ceil((entries * count) / Math.max(rows.values.length, count));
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
  /** For each row its first place in the current lists, plus one, and for each such place the next. */
  private readonly heads: Int32Array;
  private readonly links: Int32Array;
  private readonly touched: Int32Array;
  /** For each place: where its item's columns start. */
  private readonly columnLists: Int32Array;
  /** For each column: its entry in the current row. */
  private readonly entries: Int32Array;

  constructor(
    private readonly matrix: SparseMatrix,
    private readonly rows: IndexLists,
    private readonly columns: IndexLists,
    mostItems: number,
  ) {
    this.heads = new Int32Array(matrix.rowCount);
    this.entries = new Int32Array(matrix.columnCount);
    this.links = new Int32Array(mostItems * rows.size);
    this.columnLists = this.links.map((_, place) => columns.size * Math.floor(place / rows.size));
    this.touched = new Int32Array(mostItems * rows.size + 1);
  }

  /** The blocks of the items `from` to `to` lie in `dense`, by rows. They are added a row of the matrix at a time, which needs no search. */
  add(from: number, to: number, dense: Float64Array): void {
    const { heads, links, touched } = this;
    const { indices, size } = this.rows;
    let count = 0;
    for (let place = (to - from) * size - 1; place >= 0; place--) {
      const row = indices[from * size + place];
      touched[count] = row;
      count += Number(heads[row] === 0);
      links[place] = heads[row];
      heads[row] = place + 1;
    }
    for (let i = count - 1; i >= 0; i--) this.addRow(touched[i], from, dense);
  }

  private addRow(row: number, from: number, dense: Float64Array): void {
    const { heads, links, entries } = this;
    const { indices, size } = this.columns;

    const { firstRow, starts, columns, values } = blockOf(this.matrix, row);
    for (let k = starts[row - firstRow], end = starts[row - firstRow + 1]; k < end; k++)
      entries[columns[k]] = k;
    for (let place = heads[row] - 1; place >= 0; place = links[place] - 1) {
      const first = this.columnLists[place] + from * size;
      const source = place * size;
      let j = 0;
      for (; j + 3 < size; j += 4) {
        values[entries[indices[first + j]]] += dense[source + j];
        values[entries[indices[first + j + 1]]] += dense[source + j + 1];
        values[entries[indices[first + j + 2]]] += dense[source + j + 2];
        values[entries[indices[first + j + 3]]] += dense[source + j + 3];
      }
      for (; j < size; j++) values[entries[indices[first + j]]] += dense[source + j];
    }
    heads[row] = 0;
  }
}
