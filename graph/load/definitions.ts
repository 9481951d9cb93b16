/** Named formulas: checking them, and finding those that a formula uses. */
import type { Definitions, Library } from '../node.js';
import { childOf, descend, entriesOf, type Item } from './item.js';
import type { Problems } from './problems.js';
import { validate } from './validate.js';

const NAME = /(?<![\p{L}\d_])[\p{L}_][\p{L}\d_]*/gu;

/** The definitions that are in force in one pipeline file. */
export class DefinitionTable {
  private readonly values: Definitions;
  private readonly isValid: boolean;

  /** Reports the mistakes in `table`, used or not. */
  constructor(
    private readonly library: Library,
    private readonly table: Item | undefined,
    private readonly problems: Problems,
  ) {
    const isValid =
      table === undefined ||
      (!table.isBroken &&
        validate(library, library.standardParams.define, table, { name: 'define' }, problems));
    this.values = isValid ? ((table?.value ?? {}) as Definitions) : {};
    this.isValid = isValid;
    for (const [name, item] of isValid ? entriesOf(table) : []) {
      if (library.isReserved(name)) {
        problems.add(
          item.keyPlace ?? item.place,
          `"${name}" cannot be defined, because formulas already have a meaning for it. Choose another name.`,
        );
      } else {
        this.check(item, name, name);
      }
    }
  }

  /** Whether the formula in `item`, which messages call `name`, can be read. */
  check(item: Item, name: string, text = item.value as string): boolean {
    if (!this.isValid) return false;
    const mistake = this.library.checkFormula(text, this.values);
    if (mistake === undefined) return true;
    const inside =
      this.table && mistake.definition !== undefined
        ? descend(this.table, [mistake.definition], 'define')
        : { item, name };
    this.problems.addMistake(inside.item, inside.name, mistake);
    return false;
  }

  /** The definitions that the formulas use, directly or through each other, by name. */
  usedBy(formulas: readonly string[]): Definitions {
    const used = new Map<string, number | string>();
    const pending = [...formulas];
    for (let text = pending.pop(); text !== undefined; text = pending.pop()) {
      for (const [name] of text.matchAll(NAME)) {
        if (used.has(name) || childOf(this.table, name) === undefined) continue;
        used.set(name, this.values[name]);
        pending.push(String(this.values[name]));
      }
    }
    return Object.fromEntries([...used].toSorted(([a], [b]) => (a < b ? -1 : 1)));
  }
}
