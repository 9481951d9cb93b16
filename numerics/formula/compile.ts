/**
 * Compiles expressions to straight-line WebAssembly that handles two points at a time. The code is
 * built from numbers and known operations only: no text of the user's reaches it.
 *
 * A program runs over a batch of cells. Cell c owns the points starts[c] to starts[c + 1], an even
 * number of them. What depends on the cell alone is computed once, for two cells at a time. So the
 * numbers of an odd last cell must be followed by room for one more.
 */
import { COLUMN_BYTES, HANDOVER_START, HANDOVER_VALUES } from '../kernels/layout.js';
import type { Expr, Lookup } from './expression.js';
import { inlineFunctions } from './inline.js';
import { entryAddress, type Site } from './sites.js';
import { distinctSteps, type Input, type Step, splitIntoStages } from './steps.js';
import { FormulaError } from './syntax.js';
import { bytesOf, type Code, encodeModule, ifElse, instruction as op, loopWhile } from './wasm.js';

export interface Program {
  readonly module: WebAssembly.Module;
  readonly sites: readonly Site[];
  /** They lie in memory and not in the code, so that one module, optimised once, serves every time step. */
  readonly constants: readonly number[];
}

/** All arguments but `cellCount` are addresses or sizes in bytes. */
export type ProgramRun = (
  cellCount: number,
  starts: number,
  cellData: number,
  cellStride: number,
  inputs: number,
  outputs: number,
) => void;

const MAX_STEPS = 400_000;
const MAX_LOCALS = 49_000;
const MAX_SITES = 1000;

// The parameters of ProgramRun and the address of the constants, then the integer locals.
const [CELL_COUNT, STARTS, CELL_DATA, CELL_STRIDE, INPUTS, OUTPUTS, CONSTANTS] = [0, 1, 2, 3, 4, 5, 6];
const [STARTS_END, READ, WRITE, READ_END, NEXT_DATA, PARITY, HANDOVER, FIRST_PAIR] = [
  7, 8, 9, 10, 11, 12, 13, 14,
];

const isComparison = ({ op: kind }: Expr): boolean =>
  kind === 'less' || kind === 'atMost' || kind === 'equal';

class Emitter {
  readonly imports: { name: string; arity: number }[] = [];
  readonly sites = new Map<string, Site & { readonly index: number }>();
  /** The place of each constant. */
  readonly constants = new Map<number, number>();
  /** For two cells, a lane each. */
  readonly perCells: Code[] = [];
  readonly stages: Code[][] = [[]];
  /** For the values that a later stage reads: their place among those of a pair of points. */
  readonly handed = new Map<Step, number>();
  private readonly localOf = new Map<Step, number>();
  private readonly readers = new Map<Step, number>();
  locals = FIRST_PAIR;
  private readonly spare: number[] = [];

  /** For the values of cells that points use: the local that has the current cell's in both lanes. */
  private readonly spread = new Map<Step, number>();

  constructor(steps: readonly Step[]) {
    for (const { args } of steps)
      for (const arg of args) this.readers.set(arg, (this.readers.get(arg) ?? 0) + 1);
  }

  private get(step: Step): Code {
    return op.get(this.localOf.get(step) ?? NaN);
  }

  /** The code that turns to the first or the second of the two cells. */
  selectCell(lane: number): Code {
    return [...this.spread].map(([step, local]) => [
      this.get(step),
      this.get(step),
      op.spread(lane),
      op.set(local),
    ]);
  }

  read(step: Step, perPoint: boolean): Code {
    const value = this.readRaw(step, perPoint);
    return isComparison(step.expr) ? [value, op.pair(1), op.and] : value;
  }

  /** Leaves are read again at each use, which costs less than keeping them in registers. A comparison is kept as a mask. */
  private readRaw(step: Step, perPoint: boolean): Code {
    const { expr, input } = step;
    if (expr.op === 'constant') return this.readConstant(expr.value);
    if (input && 'column' in input) return [op.get(READ), op.loadPair(input.column * COLUMN_BYTES)];
    if (input) {
      const own = [op.get(CELL_DATA), op.loadTwice(8 * input.slot)];
      return perPoint ? own : [op.get(NEXT_DATA), own, op.loadLane(8 * input.slot, 1)];
    }
    if (step.perPoint && step.stage < this.stages.length - 1)
      return [op.get(HANDOVER), op.loadPair(16 * (this.handed.get(step) ?? NaN))];
    if (step.perPoint || !perPoint) return this.get(step);
    if (!this.spread.has(step)) this.spread.set(step, this.locals++);
    return op.get(this.spread.get(step) ?? NaN);
  }

  private readConstant(value: number): Code {
    if (value === 0) return op.pair(value);
    const place = this.constants.get(value) ?? this.constants.size;
    this.constants.set(value, place);
    return [op.get(CONSTANTS), op.loadTwice(8 * place)];
  }

  /** Computes the step, and writes it to the given columns. */
  emit(step: Step, columns: readonly number[]): void {
    const points = (this.stages[Math.max(step.stage, this.stages.length - 1)] ??= []);
    if (step.args.length > 0) {
      const code = this.compute(step);
      for (const arg of step.args) this.release(arg);
      const local = (step.perPoint ? this.spare.pop() : undefined) ?? this.locals++;
      this.localOf.set(step, local);
      (step.perPoint ? points : this.perCells).push(code, op.set(local));
      if (step.perPoint && step.lastStage > step.stage) {
        points.push(op.get(HANDOVER), op.get(local), op.storePair(16 * this.handed.size));
        this.handed.set(step, this.handed.size);
      }
    }
    for (const column of columns)
      points.push(op.get(WRITE), this.read(step, true), op.storePair(column * COLUMN_BYTES));
  }

  private release(step: Step): void {
    const [left, local] = [(this.readers.get(step) ?? NaN) - 1, this.localOf.get(step)];
    this.readers.set(step, left);
    if (left === 0 && step.perPoint && local !== undefined) this.spare.push(local);
  }

  private compute({ expr, args, perPoint }: Step): Code {
    const operands = args.map((arg) => this.read(arg, perPoint));
    const [a, b, c] = operands;
    switch (expr.op) {
      case 'add':
      case 'sub':
      case 'mul':
      case 'div':
      case 'min':
      case 'max':
      case 'less':
      case 'atMost':
      case 'equal':
        return [a, b, op[expr.op]];
      case 'neg':
      case 'abs':
      case 'sqrt':
      case 'floor':
        return [a, op[expr.op]];
      case 'square':
        return [a, a, op.mul];

      case 'select': {
        const mask = isComparison(args[0].expr)
          ? this.readRaw(args[0], perPoint)
          : [a, op.pair(0), op.unequal];
        return [b, c, mask, op.bitSelect];
      }
      case 'lookup':
        return this.lookUp(expr, args, operands);
      default:
        return [operands, this.call(expr.op, args.length)];
    }
  }

  private call(name: string, arity: number): Code {
    const known = this.imports.findIndex((other) => other.name === name);
    return op.call(known < 0 ? this.imports.push({ name, arity }) - 1 : known);
  }

  /** The first entry that is read at a site fetches them all. */
  private lookUp({ lookup, name }: Expr, args: readonly Step[], operands: readonly Code[]): Code {
    const { table, entry } = lookup as Lookup;
    const key = `${name.split(' ')[0]} ${args.map(({ id }) => id).join()}`;
    const known = this.sites.get(key);
    const site = known ?? { table, isBox: args.length === 6, last: entry, index: this.sites.size };
    site.last = Math.max(site.last, entry);
    this.sites.set(key, site);
    const fetch = (): Code => [
      operands.map((operand, i) => [op.integer(0), operand, op.storePair(entryAddress(site.index, i))]),
      op.integer(site.index),
      this.call('lookup', 0),
    ];
    return [known ? [] : fetch(), op.integer(0), op.loadPair(entryAddress(site.index, entry))];
  }
}

/** target = base + factor · (the integer that `index` leaves on the stack). */
const address = (target: number, base: number, index: Code, factor: number): Code => [
  op.get(base),
  index,
  op.integer(factor),
  op.integerMultiply,
  op.integerAdd,
  op.set(target),
];
const advance = (local: number, by: Code): Code => address(local, local, by, 1);
const below = (a: number, b: number): Code => [op.get(a), op.get(b), op.integerBelow];
const start = (offset: number): Code => [op.get(STARTS), op.loadInteger(offset)];

function loops(emitter: Emitter): Code {
  const pair = [
    address(NEXT_DATA, CELL_DATA, op.get(CELL_STRIDE), 1),
    emitter.perCells,
    emitter.selectCell(0),
  ];
  const onward = [
    advance(READ, op.integer(16)),
    advance(WRITE, op.integer(16)),
    advance(HANDOVER, op.integer(16 * emitter.handed.size)),
  ];
  const pointLoop = (code: Code): Code => [
    address(READ, INPUTS, start(0), 8),
    address(WRITE, OUTPUTS, start(0), 8),
    op.integer(HANDOVER_START),
    op.set(HANDOVER),
    loopWhile(below(READ, READ_END), [code, onward]),
  ];
  const cell = [
    ifElse([op.get(PARITY), op.integer(1), op.integerAnd], emitter.selectCell(1), pair),
    advance(PARITY, op.integer(1)),
    address(READ_END, INPUTS, start(4), 8),
    emitter.stages.map(pointLoop),
    advance(STARTS, op.integer(4)),
    advance(CELL_DATA, op.get(CELL_STRIDE)),
  ];
  return [address(STARTS_END, STARTS, op.get(CELL_COUNT), 4), loopWhile(below(STARTS, STARTS_END), cell)];
}

/** Recent programs by their bytes: a known one keeps the optimised code that it has earned. */
const recent = new Map<string, WebAssembly.Module>();

/** A program that writes `outputs` to consecutive columns. One that `isBrief` runs too little to be worth inlining. */
export function compile(
  outputs: readonly Expr[],
  inputOf: (name: string) => Input,
  isBrief = false,
): Program {
  const { steps, results } = distinctSteps(isBrief ? outputs : inlineFunctions(outputs), inputOf);
  splitIntoStages(steps, HANDOVER_VALUES);
  const emitter = new Emitter(steps);
  const columnsOf = new Map<Step, number[]>();
  results.forEach((step, column) => columnsOf.set(step, [...(columnsOf.get(step) ?? []), column]));
  for (const step of steps.slice(0, MAX_STEPS)) emitter.emit(step, columnsOf.get(step) ?? []);
  const body = bytesOf(loops(emitter));
  if (
    steps.length > MAX_STEPS ||
    emitter.locals > MAX_LOCALS ||
    emitter.sites.size > MAX_SITES ||
    body.length > 7e6
  ) {
    throw new FormulaError('with their derivatives, the formulas are too large to compile. Simplify them.');
  }
  const bytes = encodeModule({
    imports: emitter.imports,
    integerParameters: STARTS_END,
    integerLocals: FIRST_PAIR - STARTS_END,
    pairLocals: emitter.locals - FIRST_PAIR,
    body,
  });
  const key = Buffer.from(bytes.buffer).toString('latin1');
  const module = recent.get(key) ?? new WebAssembly.Module(bytes);
  recent.delete(key);
  recent.set(key, module);
  if (recent.size > 128) recent.delete(recent.keys().next().value ?? '');
  return { module, sites: [...emitter.sites.values()], constants: [...emitter.constants.keys()] };
}
