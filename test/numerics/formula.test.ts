import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Expr, evaluate, variable } from '../../numerics/formula/expression.js';
import { COORDINATES, gradientOf, readFormula } from '../../numerics/formula/formula.js';
import { bounds } from '../../numerics/formula/interval.js';
import { compilePointwise, Pointwise } from '../../numerics/formula/pointwise.js';
import { FormulaError } from '../../numerics/formula/syntax.js';
import { withScratch } from '../../numerics/kernels/arena.js';

const at = (e: Expr, point: readonly number[]): number =>
  evaluate([e], (name) => point[COORDINATES.indexOf(name)])[0];

function compiledAt(e: Expr, point: readonly number[]): number {
  return withScratch((arena) => {
    const program = new Pointwise(compilePointwise(COORDINATES, [e]), arena);
    program.inputs.forEach((column, axis) => column.fill(point[axis]));
    program.run(1);
    return program.outputs[0][0];
  });
}

test.each([
  ['-x^2', -9],
  ['2^3^2', 512],
  ['2**-1', 0.5],
  ['x - y - z', -1],
  ['x/y/z', 0.75],
  ['1e-3*.5e3', 0.5],
  ['x > y ? pi : t', Math.PI],
  ['(x >= 3) + (y != 2) + (z == 2) + (x < y)', 2],
  ['max(1, x, y) + min(y, 5) + sign(-z) + abs(-z)', 6],
  ['atan2(y, -z)', 0.75 * Math.PI],
  ['(-y)^3', -8],
])('%s is %f at (3, 2, 2)', (text, value) => {
  expect(compiledAt(readFormula(text), [3, 2, 2])).toBeCloseTo(value, 14);
});

test.each([
  ['2x', /operator is missing/, 1],
  ['x^2 + y^2 = 1', /not an equation/, 10],
  ['(x + 1', /never closed/, 0],
  ['x +', /value is missing/, 2],
  ['x + 0,5', /Decimals take a point/, 5],
  ['1 + sine(x)', /unknown function/, 4],
  ['constructor', /unknown name/, 0],
  ['process.exit(1)', /unexpected character/, 7],
  ['0 < x < 1', /do not chain/, 8],
  ['atan2(x)', /takes 2 arguments/, 0],
  [`${'('.repeat(201)}x${')'.repeat(201)}`, /limit of 200/, 200],
  ['x+'.repeat(25_001), /limit of 50000/, 0],
])('mistake %# is placed and explained', (text, message, offset) => {
  expect(() => readFormula(text)).toThrow(
    expect.objectContaining({ message: expect.stringMatching(message), offset }),
  );
});

test('definitions use each other, but not in a cycle', () => {
  expect(at(readFormula('b + 1', { a: 'x*2', b: 'a^2' }), [3, 0, 0])).toBe(37);
  expect(() => readFormula('a', { a: 'b', b: 'a + 1' })).toThrow('a → b → a');
});

test('any text is read or refused, and nothing else', () => {
  const pieces = fc.constantFrom(...'x 1 . e ( ) [ ] , ? : + - * ^ < = sin max'.split(' '), ' ');
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 9 }), (parts) => {
      try {
        return readFormula(parts.join('')).op.length > 0;
      } catch (error) {
        return error instanceof FormulaError;
      }
    }),
    { numRuns: 5000 },
  );
});

/** Formulas that are smooth and moderate everywhere, and that use every smooth function. */
const { smooth } = fc.letrec<{ smooth: string }>((tie) => ({
  smooth: fc.oneof(
    { maxDepth: 3, depthSize: 'max' },
    fc.constantFrom('x', 'y', 'z', '0.7'),
    fc
      .tuple(
        fc.constantFrom(
          ...'A+B A-B A*B A/(2+B^2) -A^3/9 sqrt(1+A^2) exp(sin(A)) log(2+cos(A)) tan(sin(A)) asin(sin(A)/2)'.split(
            ' ',
          ),
          ...'acos(tanh(A)/2) atan(A) atan2(A,1+B^2) sinh(cos(A)) cosh(sin(A)) (1+A^2)^sin(B)'.split(' '),
        ),
        tie('smooth'),
        tie('smooth'),
      )
      .map(([pattern, a, b]) => pattern.replace('A', `(${a})`).replace('B', `(${b})`)),
  ),
}));
const coordinate = fc.integer({ min: -2000, max: 2000 }).map((i) => i / 1000);
const points = fc.tuple(coordinate, coordinate, coordinate);

test("compiled programs agree with JavaScript's functions", () => {
  fc.assert(
    fc.property(smooth, points, (text, point) => {
      expect(compiledAt(readFormula(text), point)).toBeCloseTo(at(readFormula(text), point), 11);
    }),
    { numRuns: 300 },
  );
});

test('derivatives agree with difference quotients', () => {
  fc.assert(
    fc.property(smooth, points, (text, point) => {
      const e = readFormula(text);
      gradientOf(e).forEach((slope, axis) => {
        const moved = (step: number): number => at(e, point.with(axis, point[axis] + step));
        expect(at(slope, point)).toBeCloseTo((moved(1e-6) - moved(-1e-6)) / 2e-6, 5);
      });
    }),
    { numRuns: 300 },
  );
});

test('bounds hold every value in the box', () => {
  const rough = fc
    .tuple(
      fc.constantFrom(
        'A',
        'abs(A)',
        'min(A,B)',
        'max(A,B)',
        'sign(A)',
        'A<B?A:z',
        'A/B',
        'tan(A)',
        'atan2(A,B)',
      ),
      smooth,
      smooth,
    )
    .map(([pattern, a, b]) => pattern.replaceAll('A', `(${a})`).replaceAll('B', `(${b})`));
  fc.assert(
    fc.property(rough, points, points, (text, point, extent) => {
      const e = readFormula(text);
      const ends = bounds(e, (name) => [variable(`-${name}`), variable(`+${name}`)]);
      const [low, high] = evaluate(ends, ([sign, name]) => {
        const axis = COORDINATES.indexOf(name);
        return point[axis] + (sign === '-' ? -0.3 : 1) * Math.abs(extent[axis]);
      });
      const value = at(e, point);
      const slack = 1e-12 * (1 + Math.abs(value));
      return !(value < low - slack || value > high + slack);
    }),
    { numRuns: 1000 },
  );
});

test.each([
  ['sin(x)', Math.sin, 1e4],
  ['cos(x)', Math.cos, 1e4],
  ['atan(x)', Math.atan, 50],
  ['atan2(-1, x)', (x: number) => Math.atan2(-1, x), 5],
  ['exp(x)', Math.exp, 720],
  ['log(abs(x))', (x: number) => Math.log(Math.abs(x)), 5],
  ['abs(x)^0.3', (x: number) => Math.abs(x) ** 0.3, 1e9],
])('the compiled %s is right to the last digit or so', (text, exact, range) => {
  const expression = readFormula(text);
  for (let i = -200; i <= 200; i++) {
    const x = range * (i / 200) ** 3;
    const [ours, right] = [compiledAt(expression, [x, 0, 0]), exact(x)];
    if (ours !== right) expect(Math.abs(ours / right - 1)).toBeLessThan(2e-15);
  }
});
