/** How the library's own node types are declared. Their settings and outputs are typed from their schemas. */
import { CODE_HASH } from '../generated/code-hash.js';
import type { BuiltinNodes } from '../generated/node-types.js';
import { nodeSchemas } from '../generated/schemas.js';
import { SettingError } from '../graph/errors.js';
import type { Definitions, NodeContext, NodeType, Values } from '../graph/node.js';
import { withinBudget } from '../numerics/formula/budget.js';
import { FormulaError } from '../numerics/formula/syntax.js';

export interface Implementation<Type extends keyof BuiltinNodes> {
  /** It does not take unknowns for the values of continuous functions at nodes. Other nodes refuse all but Lagrange spaces. */
  readonly takesAnySpace?: boolean;
  /** Gets the settings with a sketch, or nothing, for each edge. Returns sketches of the outputs. */
  readonly check?: (
    settings: BuiltinNodes[Type]['sketched'],
    definitions: Definitions,
  ) => BuiltinNodes[Type]['sketches'];
  readonly compute: (
    settings: BuiltinNodes[Type]['settings'],
    context: NodeContext,
  ) => BuiltinNodes[Type]['outputs'] | Promise<BuiltinNodes[Type]['outputs']>;
}

const MAX_OPERATIONS = 2_000_000;
const TOO_LARGE = `with its derivatives written out, it is past the limit of ${MAX_OPERATIONS} operations. Simplify it, or the formulas in it.`;
const TOO_DEEP = 'with the entries of "let" written out, it nests too deeply. Simplify it.';

/** A node that takes text in the language of forms reads it in its check, which is where its size is bounded. */
function bounded(settings: Values, check: () => Values): Values {
  const setting = ['form', 'value', 'arrays'].find((name) => name in settings);
  if (setting === undefined) return check();
  try {
    return withinBudget(MAX_OPERATIONS, TOO_LARGE, check);
  } catch (error) {
    if (error instanceof FormulaError) throw new SettingError([setting], error);
    const isOverflow = error instanceof RangeError && error.message.includes('call stack');
    throw isOverflow ? new SettingError([setting], TOO_DEEP) : error;
  }
}

/** Whether a value is, or holds, a space that is not Lagrange's. A matrix holds its spaces two levels down, and a list of matrices three. */
const hasFamily = (value: unknown, depth = 3): boolean =>
  typeof value === 'object' &&
  value !== null &&
  !ArrayBuffer.isView(value) &&
  (('cellNodes' in value && 'family' in value) ||
    (depth > 0 && Object.values(value).some((entry) => hasFamily(entry, depth - 1))));

function refuseFamilies(settings: Values): void {
  const name = Object.keys(settings).find((key) => hasFamily(settings[key]));
  if (name !== undefined)
    throw new SettingError(
      [name],
      'this node takes continuous functions only. Make its space with space.lagrange.',
    );
}

export function builtin<Type extends keyof BuiltinNodes>(
  type: Type,
  { check, compute, takesAnySpace }: Implementation<Type>,
): NodeType {
  return {
    type,
    schema: nodeSchemas[type],
    code: CODE_HASH,
    isExclusive: true,
    // The engine has checked the settings against the schema from which these types come.
    check:
      check && ((settings, definitions) => bounded(settings, () => check(settings as never, definitions))),
    compute(settings, context) {
      if (!takesAnySpace) refuseFamilies(settings);
      return compute(settings as never, context);
    },
  };
}
