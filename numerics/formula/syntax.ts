/** The one grammar of formulas and forms: text to a syntax tree that holds only known node kinds. */
import jsep from 'jsep';

const MAX_LENGTH = 50_000;
const MAX_NESTING = 200;

/** A mistake in a formula or a form. */
export class FormulaError extends Error {
  constructor(
    message: string,
    /** Where in the text, counted from 0. */
    readonly offset: number = 0,
    /** For an unknown name: the name, and those that would have been understood. */
    readonly unknown?: { readonly name: string; readonly known: readonly string[] },
  ) {
    super(message);
  }
}

/** `operator` followed by its right operand, in a chain that is worked off from the left. */
export interface Link {
  readonly operator: string;
  readonly operand: Syntax;
}

export type Syntax = { readonly offset: number } & (
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'call'; readonly name: string; readonly args: readonly Syntax[] }
  | { readonly kind: 'list'; readonly items: readonly Syntax[] }
  | { readonly kind: 'index'; readonly of: Syntax; readonly index: number }
  | { readonly kind: 'negate'; readonly operand: Syntax }
  | { readonly kind: 'chain'; readonly first: Syntax; readonly links: readonly Link[] }
  | { readonly kind: 'choice'; readonly test: Syntax; readonly yes: Syntax; readonly no: Syntax }
);

const PRECEDENCE: Readonly<Record<string, number>> = {
  '==': 1,
  '!=': 1,
  '<': 1,
  '<=': 1,
  '>': 1,
  '>=': 1,
  '+': 2,
  '-': 2,
  '*': 3,
  '/': 3,
  '^': 4,
};

jsep.removeAllBinaryOps();
jsep.removeAllUnaryOps();
jsep.removeAllLiterals();
for (const [operator, level] of Object.entries(PRECEDENCE)) {
  jsep.addBinaryOp(operator, level, operator === '^');
}

/** Reads `a ^ b ^ …` as one operand, so that a sign in front applies to all of it. */
function gobblePower(parser: jsep.HookScope): jsep.Expression {
  const left = parser.gobbleToken() ?? parser.throwError('Expected a value');
  parser.gobbleSpaces();
  if (parser.char !== '^') return left;
  parser.index++;
  return { type: 'BinaryExpression', operator: '^', left, right: gobblePower(parser) };
}

// In JavaScript's grammar a sign binds tighter than a power; in mathematics -x^2 is -(x^2).
jsep.hooks.add('gobble-token', function gobbleSigned(env): void {
  const operator = this.char;
  if (operator !== '-' && operator !== '+') return;
  this.index++;
  env.node = { type: 'UnaryExpression', operator, argument: gobblePower(this) };
});

interface Token {
  readonly text: string;
  readonly offset: number;
}

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[\p{L}_][\p{L}\d_]*|\*\*|[<>=!]=|\S/gu;
const isName = (text: string): boolean => /^[\p{L}_]/u.test(text);
const isAtom = (text: string): boolean => isName(text) || /^\.?\d/.test(text);

const HINTS: Readonly<Record<string, string>> = {
  '=': 'A formula is an expression, not an equation: for a = b write a - (b).',
  '−': 'Use the plain minus sign "-".',
  '–': 'Use the plain minus sign "-".',
  '—': 'Use the plain minus sign "-".',
  '²': 'Write "^2".',
  '³': 'Write "^3".',
  '·': 'Write "*".',
  '×': 'Write "*".',
  '&': 'For "and", multiply the comparisons.',
  '|': 'Use abs(…) for a modulus, and max(…) of comparisons for "or".',
};

/** Checks what jsep would let through or misplace: stray characters, missing operators, brackets. */
function scan(text: string): Token[] {
  const tokens = Array.from(text.matchAll(TOKEN), (match) => ({
    text: match[0] === '**' ? '^' : match[0],
    offset: match.index,
  }));
  const open: Token[] = [];
  let afterValue = false;
  tokens.forEach((token, i) => {
    const fail = (message: string): never => {
      throw new FormulaError(message, token.offset);
    };
    const symbol = token.text;
    const previous = tokens[i - 1]?.text ?? '';
    if (isAtom(symbol) || symbol === '(') {
      if (afterValue && !(symbol === '(' && isName(previous))) {
        fail(`an operator is missing between "${previous}" and "${symbol}". Write * for a product.`);
      }
    } else if (!(symbol in PRECEDENCE) && !'()[],?:'.includes(symbol)) {
      fail(`unexpected character ${JSON.stringify(symbol)}. ${HINTS[symbol] ?? 'Remove it.'}`);
    } else if (!afterValue && !'+-['.includes(symbol)) {
      fail(`a value is missing before "${symbol}".`);
    }
    if (symbol === '(' || symbol === '[') {
      if (open.push(token) > MAX_NESTING) throw tooDeep(token.offset);
    } else if (symbol === ')' || symbol === ']') {
      if (open.pop()?.text !== (symbol === ')' ? '(' : '[')) fail(`"${symbol}" closes nothing.`);
    } else if (symbol === ',' && open.length === 0) {
      fail('unexpected ",". Decimals take a point, as in 0.5.');
    }
    afterValue = isAtom(symbol) || symbol === ')' || symbol === ']';
  });
  const last = tokens.at(-1);
  if (last === undefined) throw new FormulaError('the formula is empty.');
  if (!afterValue) throw new FormulaError(`a value is missing after "${last.text}".`, last.offset);
  const unclosed = open.pop();
  if (unclosed) throw new FormulaError(`"${unclosed.text}" is never closed.`, unclosed.offset);
  return tokens;
}

const tooDeep = (offset: number): FormulaError =>
  new FormulaError(
    `the formula nests deeper than the limit of ${MAX_NESTING}. Name its parts in "define".`,
    offset,
  );

/** jsep keeps no positions, so it is given each name and number as `_` and its token's index. */
function parseTokens(tokens: readonly Token[]): jsep.Expression {
  const words = tokens.map(({ text }, i) => (isAtom(text) ? `_${i}` : text));
  try {
    const tree = jsep(words.join(' '));
    if (tree.type !== 'Compound') return tree;
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep(0);
  }
  // The scan has ruled out all other mistakes.
  const offset = tokens.find(({ text }) => '?:,'.includes(text))?.offset;
  throw new FormulaError('a "?", ":" or "," is out of place. A choice is written a ? b : c.', offset);
}

function convert(tree: jsep.Expression | null, tokens: readonly Token[], depth: number): Syntax {
  if (depth > 3 * MAX_NESTING) throw tooDeep(0);
  const child = (part: jsep.Expression | null): Syntax => convert(part, tokens, depth + 1);
  const node = tree as jsep.CoreExpression | null;
  switch (node?.type) {
    case 'Identifier': {
      const { text, offset } = tokens[Number(node.name.slice(1))];
      if (isName(text)) return { kind: 'name', name: text, offset };
      if (Number(text) === Infinity) throw new FormulaError(`${text} is too large a number.`, offset);
      return { kind: 'number', value: Number(text), offset };
    }
    case 'CallExpression': {
      const { text, offset } = tokens[Number((node.callee as jsep.Identifier).name.slice(1))];
      return { kind: 'call', name: text, args: node.arguments.map(child), offset };
    }
    case 'ArrayExpression': {
      const items = node.elements.map(child);
      return { kind: 'list', items, offset: items[0].offset };
    }
    case 'MemberExpression': {
      const [of, index] = [child(node.object), child(node.property)];
      if (index.kind !== 'number' || !Number.isInteger(index.value)) {
        throw new FormulaError('an index must be a whole number, as in u[0].', index.offset);
      }
      return { kind: 'index', of, index: index.value, offset: index.offset };
    }
    case 'UnaryExpression': {
      const operand = child(node.argument);
      return node.operator === '+' ? operand : { kind: 'negate', operand, offset: operand.offset };
    }
    case 'ConditionalExpression': {
      const [test, yes, no] = [node.test, node.consequent, node.alternate].map(child);
      return { kind: 'choice', test, yes, no, offset: test.offset };
    }
    case 'BinaryExpression': {
      // A long sum is flat, not nested: walk down the operators of one precedence in a loop.
      const level = PRECEDENCE[node.operator];
      const links: Link[] = [];
      let left: jsep.CoreExpression = node;
      while (left.type === 'BinaryExpression' && PRECEDENCE[left.operator] === level) {
        links.push({ operator: left.operator, operand: child(left.right) });
        left = left.left as jsep.CoreExpression;
      }
      if (level === PRECEDENCE['<'] && links.length > 1) {
        const message = 'comparisons do not chain. For a < b < c write (a < b)*(b < c).';
        throw new FormulaError(message, links[0].operand.offset);
      }
      const first = child(left);
      return { kind: 'chain', first, links: links.toReversed(), offset: first.offset };
    }
    default: {
      const offset = tokens.find(({ text }) => text === ',')?.offset;
      throw new FormulaError('a "," is out of place. Decimals take a point, as in 0.5.', offset);
    }
  }
}

export function parse(text: string): Syntax {
  if (text.length > MAX_LENGTH) {
    const message = `the formula has ${text.length} characters, past the limit of ${MAX_LENGTH}. Name its repeated parts in "define".`;
    throw new FormulaError(message);
  }
  const tokens = scan(text);
  return convert(parseTokens(tokens), tokens, 0);
}
