/** Programs over plain lists of points, with no cells. */
import type { Arena } from '../kernels/arena.js';
import { addressOf } from '../kernels/arena.js';
import { COLUMN_LENGTH } from '../kernels/layout.js';
import { compile, type Program, type ProgramRun } from './compile.js';
import type { Expr } from './expression.js';

export interface PointwiseProgram {
  readonly program: Program;
  readonly inputs: number;
  readonly outputs: number;
}

export function compilePointwise(
  variables: readonly string[],
  outputs: readonly Expr[],
  isBrief = false,
): PointwiseProgram {
  const program = compile(outputs, (name) => ({ column: variables.indexOf(name) }), isBrief);
  return { program, inputs: variables.length, outputs: outputs.length };
}

/** A program with room for one batch: fill `inputs`, call `run`, read `outputs`. */
export class Pointwise {
  readonly inputs: readonly Float64Array[];
  readonly outputs: readonly Float64Array[];
  private readonly starts: Int32Array;
  private readonly program: ProgramRun;

  constructor({ program, inputs, outputs }: PointwiseProgram, arena: Arena) {
    const column = (): Float64Array => arena.float64(COLUMN_LENGTH);
    this.inputs = Array.from({ length: inputs }, column);
    this.outputs = Array.from({ length: outputs }, column);
    this.starts = arena.int32(2).fill(0);
    this.program = arena.load(program);
  }

  /** Evaluates the first `count` points, at most BATCH_POINTS. */
  run(count: number): void {
    this.starts[1] = count + (count & 1);
    this.program(1, addressOf(this.starts), 0, 0, addressOf(this.inputs[0]), addressOf(this.outputs[0]));
  }
}
