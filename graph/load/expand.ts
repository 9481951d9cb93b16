/** Settles what depends on parameters alone: "$name", `switch`, `when` and `varies`. It also marks the edges. */
import { quote } from '../json.js';
import { suggest } from '../suggest.js';
import type { Allowance } from './allowance.js';
import { broken, childOf, entriesOf, type Item, listItem, objectItem } from './item.js';
import type { Bindings } from './params.js';
import type { Problems } from './problems.js';

const CHOICE_KEYS = {
  switch: ['switch', 'cases', 'default'],
  when: ['when', 'then', 'else'],
  varies: ['varies', 'then', 'else'],
};

/** Zero and empty text count as set. */
const isSet = (item: Item | undefined): boolean =>
  item !== undefined && item.value !== null && item.value !== false;

export class Expander {
  constructor(
    private readonly params: Bindings,
    private readonly edgeScope: readonly string[],
    private readonly problems: Problems,
    private readonly allowance: Allowance,
    private readonly varies: (value: unknown) => boolean,
  ) {}

  /** For the inside of a loop, whose nodes' ids start with `scope`. */
  within(scope: string): Expander {
    return new Expander(this.params, [scope, ...this.edgeScope], this.problems, this.allowance, this.varies);
  }

  /** The item with its parameters and choices replaced, or nothing if it is left out. */
  expand(item: Item | undefined): Item | undefined {
    if (item === undefined) return undefined;
    const result = this.replace(item);
    this.allowance.spend(item.children ? undefined : result);
    return result && { ...result, keyPlace: item.keyPlace };
  }

  expandEntries(entries: readonly [string, Item][]): [string, Item][] {
    return entries.flatMap(([key, entry]): [string, Item][] => {
      const result = this.expand(entry);
      return result ? [[key, result]] : [];
    });
  }

  /** Whether a `when` holds. One that cannot be decided is reported, and does not hold. */
  holds(condition: Item): boolean {
    return isSet(this.subject(condition));
  }

  private replace(item: Item): Item | undefined {
    if (typeof item.value === 'string') return this.replaceText(item, item.value);
    if (item.children === undefined) return item;
    const [subject, condition] = [childOf(item, 'switch'), childOf(item, 'when')];
    if (subject) return this.isChoice(item, 'switch') ? this.pickCase(item, subject) : broken(item.place);
    if (condition) return this.isChoice(item, 'when') ? this.pickBranch(item, condition) : broken(item.place);
    const timed = childOf(item, 'varies');
    if (timed) return this.isChoice(item, 'varies') ? this.pickByTime(item, timed) : broken(item.place);
    const entries = this.expandEntries(entriesOf(item));
    return Array.isArray(item.value)
      ? listItem(
          entries.map(([, entry]) => entry),
          item.place,
        )
      : objectItem(entries, item.place);
  }

  private replaceText(item: Item, text: string): Item | undefined {
    if (/^(\$\$|@@)/.test(text)) return { ...item, value: text.slice(1) };
    if (text.startsWith('@')) return { ...item, edgeScope: this.edgeScope };
    if (!text.startsWith('$')) return item;
    const name = text.slice(1);
    if (this.params.has(name)) return this.params.get(name);
    if (this.problems.isFull) return broken(item.place);
    this.problems.add(
      item.place,
      `unknown parameter ${quote(text)}. ${suggest(
        text,
        [...this.params.keys()].map((key) => `$${key}`),
      )}`,
    );
    return broken(item.place);
  }

  private subject(item: Item): Item | undefined {
    const isNested = Object.keys(CHOICE_KEYS).some((kind) => childOf(item, kind));
    if (isNested || (typeof item.value === 'string' && item.value.startsWith('$'))) return this.expand(item);
    this.problems.add(
      item.place,
      `a choice is made by a parameter, such as "$degree", not by ${quote(item.value)}.`,
    );
    return broken(item.place);
  }

  private isChoice(item: Item, kind: keyof typeof CHOICE_KEYS): boolean {
    const known = CHOICE_KEYS[kind];
    const strangers = entriesOf(item).filter(([key]) => !known.includes(key));
    for (const [key, entry] of strangers)
      this.problems.addUnknown(entry, 'key', key, known, ` beside "${kind}"`);
    return strangers.length === 0;
  }

  private pickBranch(item: Item, condition: Item): Item | undefined {
    const subject = this.subject(condition);
    return subject?.isBroken ? subject : this.expand(childOf(item, isSet(subject) ? 'then' : 'else'));
  }

  private pickByTime(item: Item, names: Item): Item | undefined {
    const list = Array.isArray(names.value) ? entriesOf(names).map(([, name]) => name) : [names];
    const subjects = list.map((name) => this.subject(name));
    const holds = subjects.some((subject) => this.varies(subject?.value));
    return (
      subjects.find((subject) => subject?.isBroken) ?? this.expand(childOf(item, holds ? 'then' : 'else'))
    );
  }

  private pickCase(item: Item, selector: Item): Item | undefined {
    const subject = this.subject(selector);
    if (subject?.isBroken) return subject;
    const value = subject?.value ?? null;
    const cases = childOf(item, 'cases');
    const chosen =
      childOf(cases, typeof value === 'string' ? value : JSON.stringify(value)) ?? childOf(item, 'default');
    if (chosen) return chosen.value === null ? undefined : this.expand(chosen);
    const known = entriesOf(cases)
      .map(([key]) => key)
      .join(', ');
    this.problems.add(
      selector.place,
      `the switch has no case for ${quote(selector.value)} = ${quote(value)}. Add one, or a "default". It has: ${known}.`,
    );
    return broken(item.place);
  }
}
