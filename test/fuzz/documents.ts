/** The library's pipelines and cases, with their references, their structure or their JSON damaged. */
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'jsonc-parser';
import { InputError } from '../../graph/errors.js';
import { isRecord } from '../../graph/json.js';
import { libraryNames } from '../../graph/load/documents.js';
import type { RunOptions, Target } from '../../graph/options.js';
import { plan } from '../../graph/start.js';
import { library } from '../../nodes/library.js';
import type { Fuzzer, Random } from './random.js';

export function isAccepted(target: Target, options: RunOptions = {}): boolean {
  try {
    plan(library, target, options);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

const textOf = (name: string): string => readFileSync(join(library.folder, `${name}.json`), 'utf8');
const NAMES = libraryNames(library).filter((name) => !/^(parts|papers)\//.test(name));
const STUDY = {
  use: 'laplace-beltrami',
  params: { levelset: 'x^2 + y^2 + z^2 - r', define: { r: 1 }, exact: 'x', probes: [[0, 0, 1]] },
  over: { cells: [8, 16] },
  expect: [{ at: { cells: 16 }, l2: 1, within: 1, order: { l2: 3 }, atMost: { values: [1] } }],
  studies: {
    a: {
      over: {
        'degree, cells': [
          [1, 8],
          [1, 16],
        ],
      },
      refine: 'cells',
      show: ['l2'],
      long: false,
    },
    b: {},
  },
};
const REQUIRED = {
  levelset: 'x^2 + y^2 + z^2 - 1',
  initial: 'z',
  end: 1,
  velocity: ['y', '-x', 0],
  points: [[0, 0, 2]],
  species: ['u'],
  kinetics: ['u'],
};

const ODD_NAMES = [
  '',
  '__proto__',
  'constructor',
  'toString',
  'state',
  'pass',
  'type',
  '0',
  'a.b',
  'a/b',
  'a,b',
  '..',
  '\0',
  'é',
];
const KEYS = [
  ...ODD_NAMES,
  ...'when then else switch cases default varies use nodes outputs file files define variables let over'.split(
    ' ',
  ),
  ...'$ref $id $async $schema allOf not items pattern enum const perEntryOf format title minimum nullable'.split(
    ' ',
  ),
];
const NUMBERS = [0, -1, 0.5, 1, 7, 1e6, 2 ** 32, 1e308, 1e-320];
const OTHERS = [null, true, false, [], {}, [[]], [null], { file: '.' }, { files: [] }, [{ $ref: '#' }]];
const VALUES: readonly unknown[] = [
  ...ODD_NAMES,
  ...'$ $$ @ @@ @. @state @state.pass @state.x $cells $define @a.b.c # #/ standard/ standard/cells loop pipeline surface ( / t'.split(
    ' ',
  ),
  ...NUMBERS,
  ...OTHERS,
];

type Slot = readonly [holder: Record<string, unknown>, key: string];

function slotsOf(value: unknown): Slot[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, entry]): Slot[] => [
    [value as Slot[0], key],
    ...slotsOf(entry),
  ]);
}

const put = (holder: object, key: string, value: unknown): unknown =>
  Object.defineProperty(holder, key, {
    value: structuredClone(value),
    enumerable: true,
    writable: true,
    configurable: true,
  });

function damage(random: Random, root: unknown): void {
  const slots = slotsOf(root);
  if (slots.length === 0) return;
  const [[holder, key], [other, otherKey]] = [random.pick(slots), random.pick(slots)];
  const [value, stranger] = [holder[key], other[otherKey]];
  const kin = slots.filter(([h, k]) =>
    typeof value === 'string' && /^[$@]/.test(value)
      ? typeof h[k] === 'string' && h[k][0] === value[0]
      : k === key,
  );
  const [kinHolder, kinKey] = random.pick(kin);
  const edit = random.pick<() => unknown>([
    () => put(holder, key, random.pick(VALUES)),
    () => put(holder, key, stranger),
    () => put(holder, key, kinHolder[kinKey]),
    () => put(holder, key, kinHolder[kinKey]),
    () => put(holder, key, `${random.pick(['@', '$'])}${otherKey}${random.pick(['', `.${key}`])}`),
    () =>
      put(
        holder,
        key,
        random.times(random.size(typeof value === 'object' ? 10 : 3000), () => value),
      ),
    () => put(holder, key, { [random.pick(['when', 'varies'])]: '$cells', then: value, else: stranger }),
    () => put(holder, key, { switch: '$degree', cases: { 1: value }, default: stranger }),
    () => Reflect.deleteProperty(holder, key),
    () =>
      isRecord(holder) &&
      put(holder, random.pick([...KEYS, otherKey]), random.pick([value, random.pick(VALUES)])),
  ]);
  edit();
}

const TOKENS = [
  '{',
  '}',
  '[',
  ']',
  '"',
  ',',
  ':',
  '\\',
  '\\u',
  '//',
  '/*',
  '\r',
  '\0',
  '\ufeff',
  '-',
  '1e999',
  'null',
  '"a":',
];

function trialOf(
  random: Random,
  folder: string,
  change: (text: string) => string | Buffer,
): ReturnType<Fuzzer> {
  const name = random.oneIn(6) ? undefined : random.pick(NAMES);
  const text = name === undefined ? JSON.stringify(STUDY) : textOf(name);
  // A part that lies beside the pipeline comes before the library's.
  const parts = Array.from(text.matchAll(/"(parts\/[\w-]+)"/g), ([, part]) => part);
  const part = parts.length > 0 && random.oneIn(2) ? random.pick(parts) : undefined;
  const files = part ? { 'a.json': text, [part]: change(textOf(part)) } : { 'a.json': change(text) };
  const { required = [] } = parse(text) as { required?: string[] };
  const params = Object.fromEntries(Object.entries(REQUIRED).filter(([key]) => required.includes(key)));
  const run = (): boolean => {
    rmSync(join(folder, 'parts'), { recursive: true, force: true });
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), content);
    }
    return isAccepted(join(folder, 'a.json'), { params });
  };
  return { input: { name, params, files }, run };
}

export const references: Fuzzer = (random, folder) =>
  trialOf(random, folder, (text) => {
    const root: unknown = parse(text);
    for (let edits = random.size(3); edits > 0; edits--) damage(random, root);
    return JSON.stringify(root);
  });

export const json: Fuzzer = (random, folder) =>
  trialOf(random, folder, (text) => {
    const changed = random.mutate(text.match(/[\w.]+|\s+|./gs) ?? [], TOKENS, 20_000);
    return random.oneIn(8) ? Buffer.from(changed, random.pick(['utf16le', 'latin1'] as const)) : changed;
  });
