/** Columns of a batch that no expression can give, such as the result of an iteration. Ordinary code supplies them. */

/** What a supplier sees of a batch. Item i has the points starts[i] to starts[i + 1], and the cell cells[2i + side]. */
export interface Points {
  readonly columns: Float64Array;
  readonly starts: Int32Array;
  readonly cells: Int32Array;
  readonly itemCount: number;
}

/** Writes its columns, from `first` on, for the reference points of one side. */
export type Supplier = (points: Points, side: number, first: number) => void;

/** Plain data, which crosses threads. */
export interface Supply {
  readonly name: string;
  readonly columnCount: number;
  /** Why its columns cannot be differentiated, as the user is told. */
  readonly limit: string;
  readonly data: unknown;
}

const setUps = new Map<string, (data: never) => Supplier>();

/** Defines a supplier under a name by which every thread finds it. The result makes a supply of it from its data. */
export function defineSupply<Data>(
  kind: Omit<Supply, 'data'>,
  setUp: (data: Data) => Supplier,
): (data: Data) => Supply {
  setUps.set(kind.name, setUp);
  return (data) => ({ ...kind, data });
}

export function supplierOf({ name, data }: Supply): Supplier {
  const setUp = setUps.get(name);
  if (setUp === undefined) throw new Error(`The thread does not know the supply "${name}".`);
  return setUp(data as never);
}
