/** The formulas that a form is given, and the pipeline's variables in them. */
import { SettingError } from '../../graph/errors.js';
import {
  constant,
  type Expr,
  equal,
  select,
  substitute,
  variable,
} from '../../numerics/formula/expression.js';
import { type Definitions, TIME } from '../../numerics/formula/formula.js';
import {
  type Call,
  meaning,
  pairwise,
  requireArguments,
  type Scope,
} from '../../numerics/formula/meaning.js';
import { FormulaError } from '../../numerics/formula/syntax.js';
import { entries, mapEntries, type Tensor, type Vector } from '../../numerics/formula/tensor.js';
import type { Piecewise } from '../mesh/conditions.js';
import { type Data, readData } from '../shape/from-file.js';
import { FLAT } from '../shape/map.js';

export class Coefficients {
  /** The place of each variable in the pipeline's list, by its name in expressions. */
  private readonly indices = new Map<string, number>();
  /** How many calls of `given` are being read. */
  private depth = 0;

  /** `flat` gives what the variables X and Y stand for outside `given`, or why they have no value. */
  constructor(
    private readonly definitions: Definitions,
    private flat?: () => Vector | string,
  ) {}

  /** Reads something with another meaning of X and Y. */
  at(point: Vector | undefined, read: () => Tensor): Tensor {
    const { flat } = this;
    if (point) this.flat = () => point;
    try {
      return read();
    } finally {
      this.flat = flat;
    }
  }

  /** What the name of a formula, or of a list of formulas, stands for. */
  read(name: string, value: Data | readonly Data[], definitions = this.definitions): () => Tensor {
    const used = new Map<string, string>();
    const bind = (own: string, index: number): Expr => {
      used.set(`variable ${index}`, own);
      this.indices.set(`variable ${index}`, index);
      return variable(`variable ${index}`);
    };
    const parts = [value]
      .flat()
      .map((data) => readData(data, definitions, ['with', name], { time: TIME, variable: bind }));
    const coordinate = (own: string): Expr => {
      const flat =
        (FLAT.includes(own) && this.flat?.()) || 'is an unknown of the problem, so it has no value here.';
      if (typeof flat === 'string') throw new SettingError(['with', name], `"${own}" ${flat}`);
      return flat[FLAT.indexOf(own)];
    };
    return () => {
      const point = new Map(this.depth > 0 ? [] : [...used].map(([key, own]) => [key, coordinate(own)]));
      const placed = point.size > 0 ? substitute(parts, (key) => point.get(key)) : parts;
      return Array.isArray(value) ? placed : placed[0];
    };
  }

  /** The same for one that has a piece for each part of the rim. The result takes the part's number. */
  readPieces(name: string, { pieces, definitions }: Piecewise): (part: Expr) => Tensor {
    const readers = pieces.map((piece) => this.read(name, piece, definitions));
    return (part) =>
      readers
        .map((read) => read())
        .reduce((others, piece, i) =>
          pairwise(piece, others, 0, (a, b) => select(equal(part, constant(i)), a, b)),
        );
  }

  /** given(a, u) is `a` with the entries of u for the variables. */
  given(call: Call, scope: Scope): Tensor {
    requireArguments(call, 2);
    const values = entries(meaning(call.args[1], scope));
    this.depth++;
    const open = meaning(call.args[0], scope);
    this.depth--;
    const closed = substitute(entries(open), (name) => {
      const index = this.indices.get(name);
      if (index !== undefined && index >= values.length)
        throw new FormulaError(
          'this has fewer entries than the pipeline has "variables".',
          call.args[1].offset,
        );
      return index === undefined ? undefined : values[index];
    });
    return mapEntries(open, (_, i) => closed[i]);
  }
}
