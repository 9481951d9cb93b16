/**
 * Compiles expressions to straight-line WebAssembly that handles two points at a time. The code is
 * built from numbers and known operations only: no text of the user's reaches it.
 *
 * A program runs over a batch of cells. Cell c owns the points starts[c] to starts[c + 1], an even
 * number of them. What depends on the cell alone is computed once, for two cells at a time. So the
 * numbers of an odd last cell must be followed by room for one more.
 */
import { COLUMN_BYTES } from '../kernels/layout.js';
import { type Expr, fold } from './expression.js';
import { inlineFunctions } from './inline.js';
import { FormulaError } from './syntax.js';
import { encodeModule, ifElse, instruction as op, loopWhile } from './wasm.js';

/** Where a variable is found: in a column of per-point values, or in the numbers of the cell. */
export type Input = { readonly column: number } | { readonly slot: number };

export type Program = WebAssembly.Module;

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

interface Step {
  readonly expr: Expr;
  readonly args: readonly Step[];
  readonly id: number;
  readonly input: Input | undefined;
  readonly perPoint: boolean;
  /** How many readers in the loop over points have not been emitted yet. */
  readers: number;
  local: number;
}

/** The distinct subexpressions, operands first. */
function distinctSteps(
  outputs: readonly Expr[],
  inputOf: (name: string) => Input,
): { steps: Step[]; results: Step[] } {
  const known = new Map<string, Step>();
  const results = fold<Step>(outputs, (expr, args) => {
    const ids = args.map((arg) => arg.id);
    if ((expr.op === 'add' || expr.op === 'mul') && ids[0] > ids[1]) ids.reverse();
    const key = expr.op === 'constant' ? `${expr.value}` : `${expr.op} ${expr.name}${ids.join()}`;
    let step = known.get(key);
    if (step === undefined) {
      const input = expr.op === 'variable' ? inputOf(expr.name) : undefined;
      const perPoint = input ? 'column' in input : args.some((arg) => arg.perPoint);
      step = { expr, args, id: known.size, input, perPoint, readers: 0, local: -1 };
      for (const arg of args) arg.readers++;
      known.set(key, step);
    }
    return step;
  });
  return { steps: [...known.values()], results };
}

// The parameters of ProgramRun, then the integer locals.
const [CELL_COUNT, STARTS, CELL_DATA, CELL_STRIDE, INPUTS, OUTPUTS] = [0, 1, 2, 3, 4, 5];
const [STARTS_END, READ, WRITE, READ_END, NEXT_DATA, PARITY, FIRST_PAIR] = [6, 7, 8, 9, 10, 11, 12];

const isComparison = ({ op: kind }: Expr): boolean =>
  kind === 'less' || kind === 'atMost' || kind === 'equal';

class Emitter {
  readonly imports: { name: string; arity: number }[] = [];
  /** For two cells, a lane each. */
  readonly perCells: number[] = [];
  readonly perPoint: number[] = [];
  locals = FIRST_PAIR;
  private readonly spare: number[] = [];

  /** For the values of cells that points use: the local that has the current cell's in both lanes. */
  private readonly spread = new Map<Step, number>();

  /** The code that turns to the first or the second of the two cells. */
  selectCell(lane: number): number[] {
    return [...this.spread].flatMap(([step, local]) => [
      ...op.get(step.local),
      ...op.get(step.local),
      ...op.spread(lane),
      ...op.set(local),
    ]);
  }

  read(step: Step, perPoint: boolean): number[] {
    const value = this.readRaw(step, perPoint);
    return isComparison(step.expr) ? [...value, ...op.pair(1), ...op.and] : value;
  }

  /** Leaves are read again at each use, which costs less than keeping them in registers. A comparison is kept as a mask. */
  private readRaw(step: Step, perPoint: boolean): number[] {
    const { expr, input } = step;
    if (expr.op === 'constant') return op.pair(expr.value);
    if (input && 'column' in input) return [...op.get(READ), ...op.loadPair(input.column * COLUMN_BYTES)];
    if (input) {
      const own = [...op.get(CELL_DATA), ...op.loadTwice(8 * input.slot)];
      return perPoint ? own : [...op.get(NEXT_DATA), ...own, ...op.loadLane(8 * input.slot, 1)];
    }
    if (step.perPoint || !perPoint) return op.get(step.local);
    if (!this.spread.has(step)) this.spread.set(step, this.locals++);
    return op.get(this.spread.get(step) ?? NaN);
  }

  emit(step: Step): void {
    if (step.args.length === 0) return;
    const code = this.compute(step);
    for (const arg of step.args) {
      if (--arg.readers === 0 && arg.perPoint && arg.local >= 0) this.spare.push(arg.local);
    }
    step.local = (step.perPoint ? this.spare.pop() : undefined) ?? this.locals++;
    (step.perPoint ? this.perPoint : this.perCells).push(...code, ...op.set(step.local));
  }

  private compute({ expr, args, perPoint }: Step): number[] {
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
        return [...a, ...b, ...op[expr.op]];
      case 'neg':
      case 'abs':
      case 'sqrt':
      case 'floor':
        return [...a, ...op[expr.op]];
      case 'square':
        return [...a, ...a, ...op.mul];

      case 'select': {
        const mask = isComparison(args[0].expr)
          ? this.readRaw(args[0], perPoint)
          : [...a, ...op.pair(0), ...op.unequal];
        return [...b, ...c, ...mask, ...op.bitSelect];
      }
      default: {
        let index = this.imports.findIndex(({ name }) => name === expr.op);
        if (index < 0) index = this.imports.push({ name: expr.op, arity: args.length }) - 1;
        return [...operands.flat(), ...op.call(index)];
      }
    }
  }
}

/** target = base + factor · (the integer that `index` leaves on the stack). */
const address = (target: number, base: number, index: readonly number[], factor: number): number[] => [
  ...op.get(base),
  ...index,
  ...op.integer(factor),
  ...op.integerMultiply,
  ...op.integerAdd,
  ...op.set(target),
];
const advance = (local: number, by: readonly number[]): number[] => address(local, local, by, 1);
const below = (a: number, b: number): number[] => [...op.get(a), ...op.get(b), ...op.integerBelow];
const start = (offset: number): number[] => [...op.get(STARTS), ...op.loadInteger(offset)];

function loops(emitter: Emitter): number[] {
  const pair = address(NEXT_DATA, CELL_DATA, op.get(CELL_STRIDE), 1).concat(
    emitter.perCells,
    emitter.selectCell(0),
  );
  const points = emitter.perPoint.concat(advance(READ, op.integer(16)), advance(WRITE, op.integer(16)));
  const cell = ifElse(
    [...op.get(PARITY), ...op.integer(1), ...op.integerAnd],
    emitter.selectCell(1),
    pair,
  ).concat(
    advance(PARITY, op.integer(1)),
    address(READ, INPUTS, start(0), 8),
    address(WRITE, OUTPUTS, start(0), 8),
    address(READ_END, INPUTS, start(4), 8),
    loopWhile(below(READ, READ_END), points),
    advance(STARTS, op.integer(4)),
    advance(CELL_DATA, op.get(CELL_STRIDE)),
  );
  return address(STARTS_END, STARTS, op.get(CELL_COUNT), 4).concat(
    loopWhile(below(STARTS, STARTS_END), cell),
  );
}

/** Recent programs by their bytes: a known one keeps the optimised code that it has earned. */
const recent = new Map<string, Program>();

/** A program that writes `outputs` to consecutive columns. */
export function compile(outputs: readonly Expr[], inputOf: (name: string) => Input): Program {
  const { steps, results } = distinctSteps(inlineFunctions(outputs), inputOf);
  const emitter = new Emitter();
  const columnsOf = new Map<Step, number[]>();
  results.forEach((step, column) => columnsOf.set(step, [...(columnsOf.get(step) ?? []), column]));
  for (const step of steps.slice(0, MAX_STEPS)) {
    emitter.emit(step);
    for (const column of columnsOf.get(step) ?? []) {
      emitter.perPoint.push(
        ...op.get(WRITE),
        ...emitter.read(step, true),
        ...op.storePair(column * COLUMN_BYTES),
      );
    }
  }
  const body = loops(emitter);
  if (steps.length > MAX_STEPS || emitter.locals > MAX_LOCALS || body.length > 7e6) {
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
  const program = recent.get(key) ?? new WebAssembly.Module(bytes);
  recent.delete(key);
  recent.set(key, program);
  if (recent.size > 128) recent.delete(recent.keys().next().value ?? '');
  return program;
}
