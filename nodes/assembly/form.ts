/** Reads a form: a sum of terms, each an integrand times one measure. */
import { SettingError } from '../../graph/errors.js';
import { partial } from '../../numerics/formula/derivative.js';
import { add, type Expr, mul, neg, substitute, variable, ZERO } from '../../numerics/formula/expression.js';
import { meaning, scalar } from '../../numerics/formula/meaning.js';
import { degrees } from '../../numerics/formula/structure.js';
import { FormulaError, parse, type Syntax } from '../../numerics/formula/syntax.js';
import { Chart } from '../geometry/frame.js';
import { lackOf, MEASURES, type MeasureName } from '../geometry/measures.js';
import { requireMesh } from '../mesh/mesh.js';
import { blaming } from '../shape/shape.js';
import { type Context, isField, Scopes, timeOf, VARIATION } from './scope.js';

export type FormText = string | readonly string[];

/** The integrand of each measure, with the point's weight in it, in terms of the chart's symbols. */
export type Integrands = ReadonlyMap<MeasureName, Expr>;

const MEASURE_NAMES = Object.keys(MEASURES) as MeasureName[];
const isMeasure = (name: string): name is MeasureName => Object.hasOwn(MEASURES, name);

function termsOf(syntax: Syntax, isNegative = false): { syntax: Syntax; isNegative: boolean }[] {
  if (syntax.kind !== 'chain' || !'+-'.includes(syntax.links[0].operator)) return [{ syntax, isNegative }];
  return [
    ...termsOf(syntax.first, isNegative),
    ...syntax.links.flatMap(({ operator, operand }) => termsOf(operand, isNegative !== (operator === '-'))),
  ];
}

/** The measures among the factors of a term. */
function measuresIn(syntax: Syntax): MeasureName[] {
  if (syntax.kind === 'name') return isMeasure(syntax.name) ? [syntax.name] : [];
  if (syntax.kind === 'negate') return measuresIn(syntax.operand);
  return syntax.kind === 'chain'
    ? [syntax.first, ...syntax.links.map(({ operand }) => operand)].flatMap(measuresIn)
    : [];
}

/** Visits the texts of a form, and puts mistakes down to the setting "form". */
export function forEachText(form: FormText, visit: (syntax: Syntax) => void): void {
  for (const [i, text] of [form].flat().entries())
    blaming(typeof form === 'string' ? ['form'] : ['form', String(i)], () => visit(parse(text)));
}

/** Refuses names that clash, and spaces or fields of another mesh. */
function checkBindings(context: Context): void {
  const seen = new Set<string>();
  for (const group of ['trial', 'test', 'with', 'let'] as const) {
    for (const name of Object.keys(context[group] ?? {})) {
      if (seen.has(name) || isMeasure(name))
        throw new SettingError([group, name], `the name "${name}" is taken. Choose another.`);
      seen.add(name);
    }
  }
  for (const group of ['trial', 'test'] as const) {
    for (const [name, space] of Object.entries(context[group] ?? {}))
      requireMesh(context.on.mesh, space.mesh, [group, name]);
  }
  for (const [name, value] of Object.entries(context.with ?? {}))
    if (isField(value)) requireMesh(context.on.mesh, value.space.mesh, ['with', name]);
}

const variationOf = (term: Expr): Expr =>
  substitute(partial([term], VARIATION.name), (name) => (name === VARIATION.name ? ZERO : undefined))[0];

export class FormReader {
  readonly chart: Chart;
  readonly scopes: Scopes;

  constructor(readonly context: Context) {
    checkBindings(context);
    this.chart = new Chart(context.on, timeOf(context));
    this.scopes = new Scopes(context, this.chart);
  }

  read(form: FormText): Integrands {
    const integrands = new Map<MeasureName, Expr>();
    forEachText(form, (whole) => {
      for (const { syntax, isNegative } of termsOf(whole)) {
        const [measure, integrand] = this.readTerm(syntax);
        integrands.set(
          measure,
          add(integrands.get(measure) ?? ZERO, isNegative ? neg(integrand) : integrand),
        );
      }
    });
    const { chart } = this;
    const weighted = (measure: MeasureName, integrand: Expr): Expr =>
      mul(chart.locate([integrand])[0], mul(chart.symbols.weight, MEASURES[measure].density(chart)));
    return new Map([...integrands].map(([measure, integrand]) => [measure, weighted(measure, integrand)]));
  }

  /** A scalar without a measure, at a point of the surface. */
  readScalar(text: string): Expr {
    return scalar(meaning(parse(text), this.scopes.of()), 0);
  }

  private readTerm(syntax: Syntax): [MeasureName, Expr] {
    const measures = [...new Set(measuresIn(syntax))];
    const [measure = 'ds'] = measures;
    const { names, functions } = this.scopes.of(measure);
    const marks = MEASURE_NAMES.map((name) => [name, () => variable(name)] as const);
    const written = scalar(
      meaning(syntax, { names: new Map([...names, ...marks]), functions }),
      syntax.offset,
    );
    const term = this.context.about ? variationOf(written) : written;
    const isLinearIn = (belongs: (name: string) => boolean): boolean => {
      const [[least, greatest]] = degrees([term], (name) => Number(belongs(name)));
      return least >= 1 && greatest <= 1;
    };
    if (measures.length !== 1 || !isLinearIn(isMeasure)) {
      const fitting = MEASURE_NAMES.filter(
        (name) => Boolean(MEASURES[name].isOfSlab) === this.chart.symbols.isInTime,
      );
      throw new FormulaError(
        `each term must be multiplied by just one of ${fitting.join(', ')}, as in (a + b)*${fitting[0]}.`,
        syntax.offset,
      );
    }
    const lack = lackOf(measure, this.context.on);
    if (lack) throw new FormulaError(lack, syntax.offset);
    for (const role of ['trial', 'test'] as const) {
      const functionNames = Object.keys(this.context[role] ?? {});
      const hasRole = (name: string): boolean => {
        const known = this.chart.symbols.meaningOf(name);
        return known?.kind === 'basis' && known.slot.role === role;
      };
      if (functionNames.length > 0 && !isLinearIn(hasRole)) {
        throw new FormulaError(
          `this term is not linear in the ${role} function (${functionNames.join(', ')}). Each product needs it just once.`,
          syntax.offset,
        );
      }
    }
    return [measure, partial([term], measure)[0]];
  }
}
