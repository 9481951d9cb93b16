/** The little of the WebAssembly binary format that generated programs need. */

/** Bytes, nested at will. They are flattened once, at the end. */
export type Code = number | Uint8Array | readonly Code[];

export function bytesOf(code: Code): Uint8Array<ArrayBuffer> {
  let [bytes, length] = [new Uint8Array(1024), 0];
  const write = (part: Code): void => {
    const size = typeof part === 'number' ? 1 : part instanceof Uint8Array ? part.length : 0;
    if (length + size > bytes.length) {
      const old = bytes;
      bytes = new Uint8Array(2 * (length + size));
      bytes.set(old);
    }
    if (typeof part === 'number') bytes[length] = part;
    else if (part instanceof Uint8Array) bytes.set(part, length);
    else for (let i = 0; i < part.length; i++) write(part[i]);
    length += size;
  };
  write(code);
  return bytes.slice(0, length);
}

const I32 = 0x7f;
const V128 = 0x7b;

const unsigned = (value: number): Code =>
  value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];

/** The signed encoding, of a number that is not negative. */
const signed = (value: number): Code => (value < 0x40 ? value : [(value & 0x7f) | 0x80, signed(value >>> 7)]);

const simd = (code: number): Code => [0xfd, unsigned(code)];

export const instruction = {
  get: (local: number): Code => [0x20, unsigned(local)],
  set: (local: number): Code => [0x21, unsigned(local)],
  call: (index: number): Code => [0x10, unsigned(index)],
  integer: (value: number): Code => [0x41, signed(value)],
  pair: (value: number): Code => [simd(0x0c), new Uint8Array(Float64Array.of(value, value).buffer)],
  loadInteger: (offset: number): Code => [0x28, 2, unsigned(offset)],
  loadPair: (offset: number): Code => [simd(0x00), 3, unsigned(offset)],
  loadTwice: (offset: number): Code => [simd(0x0a), 3, unsigned(offset)],
  loadLane: (offset: number, lane: number): Code => [simd(0x57), 3, unsigned(offset), lane],
  /** Both lanes get one of the two pairs' four doubles. */
  spread: (lane: number): Code => [simd(0x0d), Uint8Array.from({ length: 16 }, (_, i) => 8 * lane + (i % 8))],
  storePair: (offset: number): Code => [simd(0x0b), 3, unsigned(offset)],
  integerAnd: 0x71,
  integerAdd: 0x6a,
  integerMultiply: 0x6c,
  integerBelow: 0x49,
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

const [BLOCK, LOOP, IF, ELSE, END, BRANCH, BRANCH_IF, IS_ZERO, NO_RESULT] = [
  0x02, 0x03, 0x04, 0x05, 0x0b, 0x0c, 0x0d, 0x45, 0x40,
];

export const loopWhile = (condition: Code, body: Code): Code => [
  [BLOCK, NO_RESULT, LOOP, NO_RESULT],
  [condition, IS_ZERO, BRANCH_IF, 1],
  [body, BRANCH, 0, END, END],
];

export const ifElse = (condition: Code, yes: Code, no: Code): Code => [
  condition,
  IF,
  NO_RESULT,
  yes,
  ELSE,
  no,
  END,
];

export interface FunctionModule {
  /** Functions of one or two pairs of doubles, from "math". With arity 0 it is one of an integer, from "host". They are called by their index. */
  readonly imports: readonly { readonly name: string; readonly arity: number }[];
  readonly integerParameters: number;
  readonly integerLocals: number;
  readonly pairLocals: number;
  readonly body: Code;
}

const list = (items: readonly Code[]): Code => [unsigned(items.length), items];

function sized(code: Code): Code {
  const bytes = bytesOf(code);
  return [unsigned(bytes.length), bytes];
}

const text = (name: string): Code => sized(Buffer.from(name));
const section = (id: number, items: readonly Code[]): Code => [id, sized(list(items))];

/** A module that imports the shared memory "env.memory" and exports one function, "run". */
export function encodeModule(module: FunctionModule): Uint8Array<ArrayBuffer> {
  const signature = (type: number, count: number, results: number[]): Code => [
    0x60,
    list(Array.from({ length: count }, () => type)),
    list(results),
  ];
  const memory = [text('env'), text('memory'), 0x02, 0x03, 1, unsigned(65_536)];
  const functions = module.imports.map(({ name, arity }) => [
    text(arity > 0 ? 'math' : 'host'),
    text(name),
    0,
    arity || 3,
  ]);
  const locals = list([
    [unsigned(module.integerLocals), I32],
    [unsigned(module.pairLocals), V128],
  ]);
  return bytesOf([
    [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    section(1, [
      signature(I32, module.integerParameters, []),
      signature(V128, 1, [V128]),
      signature(V128, 2, [V128]),
      signature(I32, 1, []),
    ]),
    section(2, [memory, ...functions]),
    section(3, [0]),
    section(7, [[text('run'), 0, unsigned(functions.length)]]),
    section(10, [sized([locals, module.body, END])]),
  ]);
}
