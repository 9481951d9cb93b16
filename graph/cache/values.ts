/** Values are plain data: numbers, text, typed arrays, and lists and objects of these. */

export type TypedArray =
  Float64Array | Float32Array | Int32Array | Uint32Array | Int16Array | Uint16Array | Int8Array | Uint8Array;

export const ARRAY_TYPES = {
  Float64Array,
  Float32Array,
  Int32Array,
  Uint32Array,
  Int16Array,
  Uint16Array,
  Int8Array,
  Uint8Array,
};

export const arrayTypeOf = (array: TypedArray): keyof typeof ARRAY_TYPES => array[Symbol.toStringTag];

const isTypedArray = (value: object): value is TypedArray =>
  ArrayBuffer.isView(value) && Object.hasOwn(ARRAY_TYPES, arrayTypeOf(value as TypedArray));

/** A copy of the value with each typed array replaced. Throws if the value is not plain data. */
export function mapArrays(value: unknown, replace: (array: TypedArray) => unknown, depth = 0): unknown {
  if (typeof value === 'function' || typeof value === 'symbol')
    throw new TypeError(`it holds a ${typeof value}`);
  if (typeof value !== 'object' || value === null) return value;
  if (isTypedArray(value)) return replace(value);
  if (depth > 100) throw new TypeError('it holds itself');
  const visit = (entry: unknown): unknown => mapArrays(entry, replace, depth + 1);
  if (Array.isArray(value)) return value.map(visit);
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype !== null && Object.getPrototypeOf(prototype) !== null)
    throw new TypeError(`it holds a ${value.constructor.name}`);
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, visit(entry)]));
}

export function arraysIn(value: unknown): Set<TypedArray> {
  const arrays = new Set<TypedArray>();
  mapArrays(value, (array) => arrays.add(array));
  return arrays;
}

export const bytesOf = (arrays: Iterable<TypedArray>): number =>
  [...arrays].reduce((bytes, array) => bytes + array.byteLength, 0);
