/** The rows of `over`: every combination of its values, with the last name varying fastest. */
import { entriesOf, type Item, inputError } from '../load/item.js';

export const MAX_ROWS = 10_000;

/** Parameters that vary together, as `"cells, steps": [[16, 10], [32, 20]]`, or a single one. */
interface Axis {
  readonly names: readonly string[];
  /** For each position on the axis, a value for each name. */
  readonly values: readonly (readonly Item[])[];
}

function axesOf(over: Item | undefined): Axis[] {
  const seen = new Set<string>();
  return entriesOf(over).map(([key, list]) => {
    const names = key.split(',').map((name) => name.trim());
    for (const name of names) {
      if (seen.has(name))
        throw inputError(list.keyPlace ?? list.place, `"${name}" is varied twice. Keep one.`);
      seen.add(name);
    }
    if (!Array.isArray(list.value) || list.value.length === 0)
      throw inputError(list.place, `"${key}" needs a list of at least one value.`);
    const values = entriesOf(list).map(([, entry]) => {
      const items = names.length === 1 ? [entry] : entriesOf(entry).map(([, item]) => item);
      if (items.length === names.length) return items.map((item) => ({ ...item, keyPlace: list.keyPlace }));
      throw inputError(
        entry.place,
        `each entry of "${key}" must be a list of ${names.length} values, one for each name.`,
      );
    });
    return { names, values };
  });
}

/** The axes without the given names, and without the repeats that this leaves. */
function withoutNames(axes: readonly Axis[], removed: ReadonlySet<string>): Axis[] {
  return axes.flatMap((axis) => {
    const keep = (_: unknown, i: number): boolean => !removed.has(axis.names[i]);
    if (axis.names.every(keep)) return axis;
    const rows = axis.values.map((items) => items.filter(keep));
    const distinct = new Map(rows.map((items) => [JSON.stringify(items.map(({ value }) => value)), items]));
    return axis.names.some(keep) ? { names: axis.names.filter(keep), values: [...distinct.values()] } : [];
  });
}

export interface Sweep {
  /** As the file has them, and as they are run. */
  readonly written: readonly Axis[];
  readonly axes: readonly Axis[];
  /** Whether the options add an axis or take one away. */
  readonly isReshaped: boolean;
}

/** A name that the options set or vary is no longer varied by the file. */
export function sweepOf(
  over: Item | undefined,
  options: { readonly params: Item; readonly over: Item },
): Sweep {
  const [written, extra] = [axesOf(over), axesOf(options.over)];
  const replaced = [
    ...entriesOf(options.params).map(([name]) => name),
    ...extra.flatMap(({ names }) => names),
  ];
  const kept = withoutNames(written, new Set(replaced));
  return { written, axes: [...kept, ...extra], isReshaped: extra.length > 0 || kept.length < written.length };
}

interface Combination {
  readonly values: ReadonlyMap<string, Item>;
  /** The position on each axis. */
  readonly indices: readonly number[];
}

export const rowCountOf = (axes: readonly Axis[]): number =>
  axes.reduce((product, { values }) => product * values.length, 1);

export function combinations(axes: readonly Axis[]): Combination[] {
  const count = rowCountOf(axes);
  if (count > MAX_ROWS) {
    throw inputError(
      axes[0].values[0][0].place,
      `"over" makes ${count} rows, past the limit of ${MAX_ROWS}. Split the study.`,
    );
  }
  return axes.reduce<Combination[]>(
    (rows, { names, values }) =>
      rows.flatMap((row) =>
        values.map((items, index) => ({
          values: new Map([...row.values, ...names.map((name, i): [string, Item] => [name, items[i]])]),
          indices: [...row.indices, index],
        })),
      ),
    [{ values: new Map(), indices: [] }],
  );
}

/** A folder for a row's files, such as "degree=2,cells=16". A value that is no plain word is given by its number. */
export function folderOf(axes: readonly Axis[], { indices }: Combination): string {
  const parts = axes.flatMap(({ names, values }, axis) =>
    names.map((name, i) => {
      const { value } = values[indices[axis]][i];
      const text = typeof value === 'string' ? value : JSON.stringify(value);
      return /^[a-z\d.+-]{0,23}[a-z\d]$/.test(text) ? `${name}=${text}` : `${name}#${indices[axis] + 1}`;
    }),
  );
  return parts.join(',');
}
