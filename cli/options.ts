/** From the command line's flags to the options of a run. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { implementationOf } from '../graph/define-node.js';
import { causeOf } from '../graph/errors.js';
import { sha256 } from '../graph/hash.js';
import { quote } from '../graph/json.js';
import { inputError } from '../graph/load/item.js';
import type { Library, NodeType } from '../graph/node.js';
import type { RunOptions } from '../graph/options.js';
import { type OptionNames, placeOf, plan, withNodeTypes } from '../graph/start.js';
import type { Plan } from '../graph/study/plan.js';
import { library } from '../nodes/library.js';

export interface TargetFlags {
  readonly set?: readonly string[];
  readonly over?: readonly string[];
  readonly study?: readonly string[];
  readonly plugin?: readonly string[];
}

export interface ComputeFlags {
  readonly threads?: string;
  readonly cache?: string | boolean;
}

export const computeOptions = ({ threads, cache }: ComputeFlags): RunOptions => ({
  threads: threads === undefined ? undefined : Number(threads),
  cache,
});

const FLAGS: Readonly<Record<string, string>> = {
  params: '--set',
  studies: '--study',
  nodes: '--plugin',
  target: 'tracefem',
};
export const flagNames: OptionNames = (option, entry) =>
  [FLAGS[option] ?? `--${option}`, entry ?? []].flat().join(' ');

function valueOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** A JSON list, or values between commas. Commas inside brackets or quotes belong to the value. */
function listOf(text: string): unknown[] {
  const whole = valueOf(text);
  if (Array.isArray(whole)) return whole;
  const parts = [''];
  let depth = 0;
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"|./gs)) {
    depth += Number('([{'.includes(token)) - Number(')]}'.includes(token));
    if (token === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return text.trim() === '' ? [] : parts.map((part) => valueOf(part.trim()));
}

function assignments<T>(
  flag: string,
  texts: readonly string[] = [],
  read: (text: string) => T,
): Record<string, T> {
  const entries = texts.map((text): [string, T] => {
    const at = text.indexOf('=');
    if (at < 1) throw inputError(placeOf(flag), `expected NAME=VALUE, as in cells=32, not ${quote(text)}.`);
    return [text.slice(0, at).trim(), read(text.slice(at + 1))];
  });
  return Object.fromEntries(entries);
}

/** The bundle is run as a script, which cannot import. Its launcher supplies that. */
export const modules = { load: (url: string): Promise<unknown> => import(url) };

/** The whole file counts as its nodes' code, so that editing a helper in it is noticed. */
async function loadPlugin(file: string): Promise<NodeType[]> {
  const place = placeOf(`--plugin ${file}`);
  let [content, exported]: [string, unknown[]] = ['', []];
  try {
    content = sha256(readFileSync(file));
    // Node.js loads a URL only once, but a watched file may change.
    exported = Object.values(
      (await modules.load(`${pathToFileURL(resolve(file)).href}?${content}`)) as object,
    );
  } catch (error) {
    throw inputError(place, `cannot be loaded: ${causeOf(error).replace(/\.$/, '')}.`);
  }
  const types = new Set(exported.flat().flatMap((value) => implementationOf(value) ?? []));
  if (types.size === 0) throw inputError(place, 'it exports no node type. Export the results of defineNode.');
  return [...types].map((type) => ({ ...type, code: type.code + content }));
}

export async function libraryWith({ plugin = [] }: TargetFlags): Promise<Library> {
  const types = await Promise.all([...new Set(plugin)].map(loadPlugin));
  return withNodeTypes(library, types.flat(), '--plugin');
}

export async function planOf(
  target: string,
  flags: TargetFlags,
  willRead?: (path: string) => void,
): Promise<Plan> {
  for (const file of flags.plugin ?? []) willRead?.(resolve(file));
  const options = {
    params: assignments('--set', flags.set, valueOf),
    over: assignments('--over', flags.over, listOf),
    studies: flags.study,
  };
  return plan(await libraryWith(flags), target, options, flagNames, willRead);
}
