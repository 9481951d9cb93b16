/** The formula language: scalar functions of space and time, with named definitions. */
import { withinBudget } from './budget.js';
import { partial } from './derivative.js';
import { constant, div, type Expr, fold, variable, ZERO } from './expression.js';
import { type Call, meaning, requireArguments, SCALAR_FUNCTIONS, type Scope, scalar } from './meaning.js';
import { smoothNoise } from './noise.js';
import { FormulaError, parse } from './syntax.js';
import type { Vector } from './tensor.js';

export type Formula = number | string;
/** An entry with an `index` is a variable: one of the problem's unknowns, such as a species. */
export type Definitions = Readonly<Record<string, Formula | { readonly index: number }>>;

export const MAX_OPERATIONS = 20_000;
const MAX_DEFINITION_DEPTH = 100;

export const COORDINATES: readonly string[] = ['x', 'y', 'z'];
export const POSITION: Vector = COORDINATES.map(variable);

export const TIME: Expr = variable('t');

export const BUILT_IN_NAMES: ReadonlyMap<string, () => Expr> = new Map([
  ...COORDINATES.map((name, i): [string, () => Expr] => [name, () => POSITION[i]]),
  ['t', () => TIME],
  ['pi', () => constant(Math.PI)],
]);

/** A mistake inside a definition, met while reading a formula that uses it. */
class DefinitionError extends FormulaError {
  constructor(
    readonly definition: string,
    { message, offset, unknown }: FormulaError,
  ) {
    super(message, offset, unknown);
  }
}

export const isReserved = (name: string): boolean =>
  BUILT_IN_NAMES.has(name) || name === 'noise' || SCALAR_FUNCTIONS.some((other) => other === name);

/** What a formula's names stand for, beside x, y and z. */
export interface Bindings {
  /** Steady problems are posed at t = 0. */
  readonly time?: Expr;
  /** Without it, a formula may use no variable. */
  readonly variable?: (name: string, index: number) => Expr;
}

function noise(call: Call, scope: Scope): Expr {
  requireArguments(call, 2);
  const [size, seed] = call.args.map((arg) => scalar(meaning(arg, scope), arg.offset));
  if (!Number.isSafeInteger(seed.value))
    throw new FormulaError('the seed of noise must be a whole number.', call.args[1].offset);
  return smoothNoise(
    POSITION.map((x) => div(x, size)),
    seed.value,
  );
}

/** The expression of a formula, in the variables x, y and z. */
export function readFormula(formula: Formula, definitions: Definitions = {}, bindings: Bindings = {}): Expr {
  const names = new Map<string, (offset: number) => Expr>([
    ...BUILT_IN_NAMES,
    ['t', () => bindings.time ?? ZERO],
  ]);
  const scope: Scope = { names, functions: new Map([['noise', noise]]) };
  const read = (text: Formula): Expr =>
    typeof text === 'number' ? constant(text) : scalar(meaning(parse(text), scope), 0);

  const reading: string[] = [];
  const readDefinition = (name: string, offset: number): Expr => {
    const definition = definitions[name];
    if (typeof definition === 'object') {
      if (bindings.variable) return bindings.variable(name, definition.index);
      throw new FormulaError(`"${name}" is an unknown of the problem, so it has no value here.`, offset);
    }
    if (reading.includes(name)) {
      const cycle = [...reading.slice(reading.indexOf(name)), name].join(' → ');
      throw new FormulaError(`the definitions form a cycle: ${cycle}. Break it.`, offset);
    }
    if (reading.push(name) > MAX_DEFINITION_DEPTH) throw tooDeep(offset);
    try {
      const value = read(definition);
      names.set(name, () => value);
      return value;
    } catch (error) {
      const isOwn = error instanceof FormulaError && !(error instanceof DefinitionError);
      throw isOwn ? new DefinitionError(name, error) : error;
    } finally {
      reading.pop();
    }
  };
  for (const name of Object.keys(definitions)) {
    if (!isReserved(name)) names.set(name, (offset) => readDefinition(name, offset));
  }
  try {
    // Not every operation that is made ends up in the expression.
    const message = `the formula is far past the limit of ${MAX_OPERATIONS} operations. Simplify it.`;
    return withinLimit(withinBudget(5 * MAX_OPERATIONS, message, () => read(formula)));
  } catch (error) {
    // Deep formulas inside deep definitions can exhaust the stack within each limit.
    throw error instanceof RangeError ? tooDeep(0) : error;
  }
}

const tooDeep = (offset: number): FormulaError =>
  new FormulaError(
    `definitions nest too deeply: the limit is ${MAX_DEFINITION_DEPTH} levels. Merge some of them.`,
    offset,
  );

function withinLimit(expression: Expr): Expr {
  let count = 0;
  fold<void>([expression], (e) => {
    if (e.args.length > 0) count++;
  });
  if (count <= MAX_OPERATIONS) return expression;
  throw new FormulaError(
    `the formula has ${count} operations, past the limit of ${MAX_OPERATIONS}. Simplify it.`,
  );
}

/** The gradient of an expression in x, y and z. */
export const gradientOf = (e: Expr): Vector => COORDINATES.map((name) => partial([e], name)[0]);
