/** The studies of a file that are to run, with what each says or takes from the top of the file. */
import type { Document } from '../load/documents.js';
import { childOf, entriesOf, type Item, inputError } from '../load/item.js';
import { suggest } from '../suggest.js';

export interface StudySource {
  readonly name: string | undefined;
  readonly field: (key: string) => Item | undefined;
  readonly params: ReadonlyMap<string, Item>;
  /** Its `show`, unless that comes from the top of the file and was written for another pipeline. */
  readonly strictShow: Item | undefined;
}

const isLong = ([, study]: [string, Item]): boolean => childOf(study, 'long')?.value === true;

/** `chosen` is a list of names, or of "all". If it is empty, the long studies are left out. */
export function sourcesOf({ kind, root }: Document, chosen: Item, notes: Set<string>): StudySource[] {
  const top = kind === 'case' ? root : undefined;
  const all = entriesOf(childOf(top, 'studies'));
  const names = all.map(([name]) => name);
  const wanted = chosen.value as string[];
  const stranger = wanted.find((name) => name !== 'all' && !names.includes(name));
  if (stranger !== undefined)
    throw inputError(chosen.place, `unknown study "${stranger}". ${suggest(stranger, names)}`);
  const sourceOf = ([name, study]: [string?, Item?]): StudySource => ({
    name,
    field: (key) => childOf(study, key) ?? (study && key === 'description' ? undefined : childOf(top, key)),
    params: new Map([...entriesOf(childOf(top, 'params')), ...entriesOf(childOf(study, 'params'))]),
    strictShow: childOf(study, 'show') ?? (childOf(study, 'use') ? undefined : childOf(top, 'show')),
  });
  if (all.length === 0) return [sourceOf([])];
  if (wanted.length > 0)
    return all.filter(([name]) => wanted.includes(name) || wanted.includes('all')).map(sourceOf);
  const long = all.filter(isLong).map(([name]) => name);
  const advice = `long studies run only on request, with --study NAME or --study all: ${long.join(', ')}.`;
  if (long.length === all.length) throw inputError(root.place, `nothing is left to run, since ${advice}`);
  if (long.length > 0) notes.add(advice);
  return all.filter((entry) => !isLong(entry)).map(sourceOf);
}
