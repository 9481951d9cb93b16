/** The residual and the Jacobian of matrix·u + form(u) - load. */
import { SettingError } from '../../graph/errors.js';
import { mapValues } from '../../graph/json.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { addMultiple, normOf } from '../../numerics/vector.js';
import { assembleMatrix, vectorAssembler } from '../assembly/assembler.js';
import { addMatrices, addProduct } from '../assembly/combine.js';
import type { FormText } from '../assembly/form.js';
import { GapError } from '../assembly/gaps.js';
import type { Quadrature } from '../assembly/integral.js';
import {
  fieldsOf,
  type Layout,
  type Matrix,
  sameSpaces,
  unknownsOf,
  type Vector,
} from '../assembly/layout.js';
import type { Context } from '../assembly/scope.js';
import type { Field } from '../space/space.js';

interface Equation extends Omit<Context, 'definitions'> {
  readonly unknown: Readonly<Record<string, Field>>;
  readonly test: Layout;
  readonly form: FormText;
  readonly quadrature?: Quadrature;
  readonly matrix?: Matrix;
  readonly load?: Vector;
}

export interface Iterate {
  readonly x: Float64Array;
  readonly residual: Float64Array;
  /** Its norm beside that of the terms in it: for all unknowns, and for the component where that is greatest. */
  readonly overall: number;
  readonly worst: number;
}

export class NonlinearSystem {
  readonly start: Float64Array;
  private readonly trial: Layout;
  /** Of the terms at the first guess. */
  private sizes: Float64Array | undefined;
  private readonly context: Context & { test: Layout };
  /** The form, and the unknowns from which it reads. */
  private assemble: (() => Promise<Vector>) | undefined;
  private readonly point: Float64Array;

  constructor(
    private readonly team: NodeContext,
    private readonly equation: Equation,
  ) {
    const { unknown, test, matrix, load } = equation;
    this.trial = mapValues(unknown, ({ space }) => space);
    this.context = { ...equation, definitions: team.definitions };
    const others = {
      unknown: [this.trial],
      matrix: matrix ? [matrix.test, matrix.trial] : [],
      load: load ? [load.test] : [],
    };
    for (const [setting, layouts] of Object.entries(others))
      if (!layouts.every((layout) => sameSpaces(layout, test)))
        throw new SettingError([setting], 'its spaces must be those of "test", in the same order.');
    this.start = sharedFloat64(unknownsOf(test));
    this.point = sharedFloat64(unknownsOf(test));
    for (const [name, { values }] of Object.entries(fieldsOf(this.trial, this.start)))
      values.set(unknown[name].values);
  }

  /** Where the form has no finite value, the result is a place near which that is so. */
  async at(x: Float64Array): Promise<Iterate | { readonly near: string }> {
    const {
      team,
      context,
      equation: { form, quadrature, matrix, load },
    } = this;
    const residual = sharedFloat64(x.length);
    if (matrix) await addProduct(team, residual, 1, matrix, x);
    const sizes = residual.map(Math.abs);
    const include = (factor: number, values: Float64Array): void => {
      addMultiple(residual, factor, values);
      for (let i = 0; i < sizes.length; i++) sizes[i] += Math.abs(values[i]);
    };
    if (load) include(-1, load.values);
    const coefficients = { ...context.with, ...fieldsOf(this.trial, this.point) };
    this.assemble ??= await vectorAssembler(team, { ...context, with: coefficients }, form, quadrature);
    this.point.set(x);
    try {
      include(1, (await this.assemble()).values);
    } catch (error) {
      if (error instanceof GapError) return error;
      throw error;
    }
    this.sizes ??= sizes;
    return {
      x,
      residual,
      overall: normOf(residual) / normOf(this.sizes) || 0,
      worst: this.worstShare(residual, sizes),
    };
  }

  private worstShare(residual: Float64Array, sizes: Float64Array): number {
    let [worst, first] = [0, 0];
    for (const { components, nodeCount } of Object.values(this.trial)) {
      for (let c = 0; c < components; c++) {
        let [top, bottom] = [0, 0];
        for (let i = first + c; i < first + components * nodeCount; i += components) {
          top = Math.max(top, Math.abs(residual[i]));
          bottom = Math.max(bottom, sizes[i], this.sizes?.[i] ?? 0);
        }
        worst = Math.max(worst, top === 0 ? 0 : top / bottom);
      }
      first += components * nodeCount;
    }
    return worst;
  }

  async jacobianAt(x: Float64Array): Promise<Matrix> {
    const {
      team,
      trial,
      equation: { form, quadrature, matrix },
    } = this;
    const part = await assembleMatrix(
      team,
      { ...this.context, trial, about: fieldsOf(trial, x) },
      form,
      quadrature,
    );
    return matrix ? addMatrices(team, matrix, 1, part) : part;
  }
}
