/** A surface with values on it, as files and the report show it. */
import { SettingError } from '../../graph/errors.js';
import { isRecord, own } from '../../graph/json.js';
import type { Values } from '../../graph/node.js';

export interface NamedArray {
  readonly name: string;
  readonly components: number;
  /** Component c at point i is values[i·components + c]. */
  readonly values: Float64Array;
}

/** Numbers that tell frames apart, such as the time or an eigenvalue. */
export type Labels = Readonly<Record<string, number>>;

export interface Drawing {
  /** Three coordinates each. */
  readonly points: Float64Array;
  /** Three points each, anticlockwise from outside. */
  readonly triangles: Int32Array;
  readonly arrays: readonly NamedArray[];
  /** Arrays that the report shows one at a time. Files hold them before the others. */
  readonly frames: readonly (NamedArray & { readonly labels: Labels })[];
}

export const allArrays = ({ frames, arrays }: Drawing): NamedArray[] => [...frames, ...arrays];

/** Viewers use it for smooth shading. */
export const isNormal = ({ name, components }: NamedArray): boolean => name === 'normal' && components === 3;

/** An entry of a loop's frame, which `setting` names. */
export function entryOf<T>(
  frame: Values,
  setting: string,
  name: string,
  kind: string,
  fits: (value: unknown) => value is T,
): T {
  const value = own(frame, name);
  if (fits(value)) return value;
  throw new SettingError(
    [setting],
    `the loop emits no ${kind} called "${name}". It emits: ${Object.keys(frame).join(', ') || 'nothing'}.`,
  );
}

export const drawingIn = (frame: Values, entry: string): Drawing =>
  entryOf(
    frame,
    'entry',
    entry,
    'drawing',
    (value): value is Drawing => isRecord(value) && 'triangles' in value && 'frames' in value,
  );
