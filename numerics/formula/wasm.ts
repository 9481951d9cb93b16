/** The little of the WebAssembly binary format that generated programs need. */

const I32 = 0x7f;
const V128 = 0x7b;

function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

/** The signed encoding, of a number that is not negative. */
function signed(value: number): number[] {
  return value < 0x40 ? [value] : [(value & 0x7f) | 0x80, ...signed(value >>> 7)];
}

const simd = (code: number): number[] => [0xfd, ...unsigned(code)];

export const instruction = {
  get: (local: number): number[] => [0x20, ...unsigned(local)],
  set: (local: number): number[] => [0x21, ...unsigned(local)],
  call: (index: number): number[] => [0x10, ...unsigned(index)],
  integer: (value: number): number[] => [0x41, ...signed(value)],
  pair: (value: number): number[] => [...simd(0x0c), ...new Uint8Array(Float64Array.of(value, value).buffer)],
  loadInteger: (offset: number): number[] => [0x28, 2, ...unsigned(offset)],
  loadPair: (offset: number): number[] => [...simd(0x00), 3, ...unsigned(offset)],
  loadTwice: (offset: number): number[] => [...simd(0x0a), 3, ...unsigned(offset)],
  loadLane: (offset: number, lane: number): number[] => [...simd(0x57), 3, ...unsigned(offset), lane],
  /** Both lanes get one of the two pairs' four doubles. */
  spread: (lane: number): number[] => [
    ...simd(0x0d),
    ...Array.from({ length: 16 }, (_, i) => 8 * lane + (i % 8)),
  ],
  storePair: (offset: number): number[] => [...simd(0x0b), 3, ...unsigned(offset)],
  integerAnd: [0x71],
  integerAdd: [0x6a],
  integerMultiply: [0x6c],
  integerBelow: [0x49],
  and: simd(0x4e),
  bitSelect: simd(0x52),
  equal: simd(0x47),
  unequal: simd(0x48),
  less: simd(0x49),
  atMost: simd(0x4b),
  floor: simd(0x75),
  abs: simd(0xec),
  neg: simd(0xed),
  sqrt: simd(0xef),
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
  div: simd(0xf3),
  min: simd(0xf4),
  max: simd(0xf5),
};

export function loopWhile(condition: readonly number[], body: readonly number[]): number[] {
  const [block, loop, isZero, breakIf, branch, end, noResult] = [0x02, 0x03, 0x45, 0x0d, 0x0c, 0x0b, 0x40];
  return [block, noResult, loop, noResult, ...condition, isZero, breakIf, 1, ...body, branch, 0, end, end];
}

export function ifElse(
  condition: readonly number[],
  yes: readonly number[],
  no: readonly number[],
): number[] {
  const [begin, otherwise, end, noResult] = [0x04, 0x05, 0x0b, 0x40];
  return [...condition, begin, noResult, ...yes, otherwise, ...no, end];
}

export interface FunctionModule {
  /** Functions of one or two pairs of doubles, imported from "math" and called by their index. */
  readonly imports: readonly { readonly name: string; readonly arity: number }[];
  readonly integerParameters: number;
  readonly integerLocals: number;
  readonly pairLocals: number;
  readonly body: readonly number[];
}

const list = (items: readonly (readonly number[])[]): number[] => unsigned(items.length).concat(...items);
const sized = (bytes: readonly number[]): number[] => unsigned(bytes.length).concat(bytes);
const text = (name: string): number[] => sized([...Buffer.from(name)]);
const section = (id: number, items: readonly (readonly number[])[]): number[] =>
  [id].concat(sized(list(items)));

/** A module that imports the shared memory "env.memory" and exports one function, "run". */
export function encodeModule(module: FunctionModule): Uint8Array<ArrayBuffer> {
  const signature = (type: number, count: number, results: number[]): number[] => [
    0x60,
    ...sized(Array.from({ length: count }, () => type)),
    ...sized(results),
  ];
  const memory = [...text('env'), ...text('memory'), 0x02, 0x03, 1, ...unsigned(65_536)];
  const functions = module.imports.map(({ name, arity }) => [...text('math'), ...text(name), 0, arity]);
  const locals = list([
    [...unsigned(module.integerLocals), I32],
    [...unsigned(module.pairLocals), V128],
  ]);
  return Uint8Array.from(
    [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(1, [
        signature(I32, module.integerParameters, []),
        signature(V128, 1, [V128]),
        signature(V128, 2, [V128]),
      ]),
      section(2, [memory, ...functions]),
      section(3, [[0]]),
      section(7, [[...text('run'), 0, ...unsigned(functions.length)]]),
      section(10, [sized(locals.concat(module.body, 0x0b))]),
    ),
  );
}
