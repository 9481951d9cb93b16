/** Named formulas: checking them, and finding those that a formula uses. */
import { isRecord, own } from '../json.js';
import type { Definitions, Library } from '../node.js';
import { childOf, descend, entriesOf, type Item } from './item.js';
import type { Problems } from './problems.js';
import { validate } from './validate.js';

const NAME = /(?<![\p{L}\d_])[\p{L}_][\p{L}\d_]*/gu;

/** Each takes as long to find as the definitions that it uses take to read. */
const MOST_MISTAKES = 10;

/** The definitions that are in force in one pipeline file. */
export class DefinitionTable {
  private readonly values: Definitions;
  private readonly isValid: boolean;

  /** Reports the mistakes in `table`, used or not. */
  constructor(
    private readonly library: Library,
    readonly table: Item | undefined,
    private readonly problems: Problems,
    variables?: Item,
  ) {
    const isValid =
      table === undefined ||
      (!table.isBroken &&
        validate(library, library.standardParams.define, table, { name: 'define' }, problems));
    this.values = {
      ...(isValid ? (table?.value as Definitions | undefined) : {}),
      ...this.variablesIn(variables),
    };
    this.isValid = isValid && !variables?.isBroken;
    const before = problems.count;
    for (const [name, item] of isValid ? entriesOf(table) : []) {
      if (problems.count >= before + MOST_MISTAKES) break;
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

  private variablesIn(list: Item | undefined): Definitions {
    const entries = entriesOf(list).map(([, item], index) => {
      const name = item.value as string;
      if (this.library.isReserved(name) || childOf(this.table, name))
        this.problems.add(item.place, `formulas already have a meaning for "${name}". Choose another name.`);
      return [name, { index }] as const;
    });
    return Object.fromEntries(entries);
  }

  /** Whether a value depends on time: a formula that uses t, a series of files, or a list that holds one of these, also as an entry of an object. */
  varies(value: unknown): boolean {
    if (Array.isArray(value)) return value.some((entry) => this.varies(entry));
    if (typeof value !== 'string')
      return isRecord(value) && ('files' in value || this.varies(Object.values(value).filter(Array.isArray)));
    return [value, ...Object.values(this.usedBy([value]))].some(
      (text) => typeof text === 'string' && text.match(NAME)?.includes('t'),
    );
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
    const used = new Map<string, Definitions[string]>();
    const pending = [...formulas];
    for (let text = pending.pop(); text !== undefined; text = pending.pop()) {
      for (const [name] of text.matchAll(NAME)) {
        const definition = own(this.values, name);
        if (used.has(name) || definition === undefined) continue;
        used.set(name, definition);
        if (typeof definition === 'string') pending.push(definition);
      }
    }
    return Object.fromEntries([...used].toSorted(([a], [b]) => (a < b ? -1 : 1)));
  }
}
