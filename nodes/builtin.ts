/** How the library's own node types are declared. Their settings and outputs are typed from their schemas. */
import { CODE_HASH } from '../generated/code-hash.js';
import type { BuiltinNodes } from '../generated/node-types.js';
import { nodeSchemas } from '../generated/schemas.js';
import { SettingError } from '../graph/errors.js';
import type { Definitions, NodeContext, NodeType, Values } from '../graph/node.js';
import { withinBudget } from '../numerics/formula/budget.js';
import { FormulaError } from '../numerics/formula/syntax.js';

export interface Implementation<Type extends keyof BuiltinNodes> {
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

export function builtin<Type extends keyof BuiltinNodes>(
  type: Type,
  { check, compute }: Implementation<Type>,
): NodeType {
  return {
    type,
    schema: nodeSchemas[type],
    code: CODE_HASH,
    isExclusive: true,
    // The engine has checked the settings against the schema from which these types come.
    check:
      check && ((settings, definitions) => bounded(settings, () => check(settings as never, definitions))),
    compute: (settings, context) => compute(settings as never, context),
  };
}
