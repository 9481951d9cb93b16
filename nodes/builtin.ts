/** How the library's own node types are declared. Their settings and outputs are typed from their schemas. */
import { CODE_HASH } from '../generated/code-hash.js';
import type { BuiltinNodes } from '../generated/node-types.js';
import { nodeSchemas } from '../generated/schemas.js';
import type { Definitions, NodeContext, NodeType } from '../graph/node.js';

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
    check: check && ((settings, definitions) => check(settings as never, definitions)),
    compute: (settings, context) => compute(settings as never, context),
  };
}
