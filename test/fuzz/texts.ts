/** Formulas and forms: grown from the grammar, wrapped in themselves, and then damaged. */
import { SCALAR_FUNCTIONS } from '../../numerics/formula/meaning.js';
import { isAccepted } from './documents.js';
import type { Fuzzer, Random } from './random.js';

interface Grammar {
  readonly atoms: readonly string[];
  /** Each # is an operand. */
  readonly rules: readonly string[];
}

const words = (text: string): string[] => text.split(' ');

const FORMULA: Grammar = {
  atoms: words('x y z x y z t pi a b 0 1 2 3 0.5 -1 1e308 1e-320 64 1e9'),
  rules: [
    ...words(
      '#+# #-# #*# #/# #^# (#)^# (#)**2 -# (#) (#<#) (#==#) (#?#:#) (#)*(#) min(#,#) max(#,#,#) atan2(#,#) noise(#,1)',
    ),
    ...SCALAR_FUNCTIONS.filter((name) => !/min|max|atan2/.test(name)).map((name) => `${name}(#)`),
  ],
};

const UNARY =
  'norm trace transpose sym det inverse least grad sgrad grad sgrad div sdiv strain scurl jump avg wide extend ddt sin sqrt abs';
const FORM: Grammar = {
  atoms: words('u v u v w w c f f q x X X t speed n n P I H K h nf m hr 0 1 2 ds'),
  rules: [
    ...words('#+# #-# #*# (#)*(#) #/# (#)^2 #^# -# (#) (#<#?#:#) [#,#,#] [#] [#,#] #[0] #[2] #[7] max(#,#)'),
    ...words(UNARY).map((name) => `${name}(#)`),
    ...words('dot dot inner outer cross each given extend fallback').map((name) => `${name}(#,#)`),
  ],
};

/** Its texts are all scalars, so most get past the check of shapes. */
const SCALAR_FORM: Grammar = {
  atoms: words('u v c f f q x t h K n[0] w[1] 0 2'),
  rules: [
    ...words(
      '#+# (#)*(#) #/(#) (#)^2 (#<#?#:#) sin(#) abs(#) extend(#) fallback(#,#) avg(#) wide(#) given(#,#)',
    ),
    ...words(
      'sdiv(sgrad(#)) dot(n,grad(#)) norm(scurl(#)) det(grad(grad(#))) trace(strain((#)*w)) least([#,#])',
    ),
    'extend(f,[#,y,z])',
  ],
};

const STRAYS = [
  ...words('( ) [ ] , ? : . e 1e 1e999 = ! " \\ $ @ _0 é 𝑥 \0 \n \ud800 __proto__ constructor this ** + -'),
  ' ',
];

function grow(random: Random, grammar: Grammar, depth: number): string {
  if (depth === 0 || random.oneIn(5)) return random.pick(grammar.atoms);
  return random.pick(grammar.rules).replaceAll('#', () => grow(random, grammar, depth - 1));
}

function textOf(random: Random, grammar: Grammar): string {
  let text = grow(random, grammar, random.size(4));
  if (random.oneIn(4)) {
    const rules = random.times(random.size(2), () => random.pick(grammar.rules));
    for (let turns = random.size(250); turns > 0 && text.length < 20_000; turns--) {
      const [inner, isAll] = [text, random.oneIn(8)];
      text = rules[turns % rules.length]
        .replace('#', () => inner)
        .replaceAll('#', () => (isAll ? inner : random.pick(grammar.atoms)));
    }
  }
  return random.oneIn(4)
    ? random.mutate(text.match(/\w+|./gs) ?? [], [...STRAYS, ...grammar.atoms], 20_000)
    : text;
}

/** Names of which each is made of the next, so that short texts stand for huge ones. */
function chain(random: Random, grammar: Grammar, first: string): Record<string, string> {
  const [length, rule] = [random.oneIn(4) ? random.size(120) : 0, random.pick(grammar.rules)];
  const name = (i: number): string => (i === 0 ? first : `${first}${i}`);
  return Object.fromEntries(
    random.times(length + 1, (i) => [
      name(i),
      i === length ? grow(random, grammar, 1) : rule.replaceAll('#', name(i + 1)),
    ]),
  );
}

export const formulas: Fuzzer = (random) => {
  const define = { ...chain(random, FORMULA, 'a'), b: random.oneIn(3) ? textOf(random, FORMULA) : 'x*y' };
  const params = {
    levelset: 'x^2 + y^2 + z^2 - 1',
    box: 2,
    define,
    [random.pick(['levelset', 'exact', 'source', 'diffusion'])]: textOf(random, FORMULA),
  };
  const input = { use: 'laplace-beltrami', params };
  return { input, run: () => isAccepted(input) };
};

export const forms: Fuzzer = (random) => {
  const measure = random.pick(words('ds ds ds dx df de dr dsdt'));
  const grammar = random.pick([FORM, SCALAR_FORM]);
  const text = textOf(random, grammar);
  const [type, functions, form] = random.pick([
    ['integrate', {}, `inner(${text}, ${text}) * ${measure}`],
    ['assemble.vector', { test: { v: '@g.space' } }, `inner(${text}, ${text}) * v * ${measure}`],
    ['assemble.matrix', { trial: { u: '@g.space' }, test: { v: '@g.space' } }, `(${text}) * ${measure}`],
    [
      'assemble.matrix',
      { trial: { u: '@g.space' }, test: { v: '@g.space' } },
      `inner(${text}, ${text.replaceAll(/\bu\b/g, 'v')}) * ${measure}`,
    ],
  ] as const);
  const known = {
    c: 2,
    f: 'sin(x*y)',
    w: ['-y', 'x', 'z^2'],
    ...(!('trial' in functions) && { u: 'x' }),
    ...(!('test' in functions) && { v: 'y' }),
  };
  const nodes = {
    g: {
      type: 'pipeline',
      use: 'parts/trace-geometry',
      levelset: 'x^2 + y^2 + z^4 - 1',
      box: 2,
      cells: 4,
      degree: 2,
    },
    a: {
      type,
      on: '@g.surface',
      shape: '@g.shape',
      ...functions,
      with: known,
      let: chain(random, grammar, 'q'),
      form,
    },
  };
  const input = { nodes, outputs: { a: '@a' } };
  return { input, run: () => isAccepted(input) };
};
