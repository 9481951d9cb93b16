/** From the text of an edge to the port that it means. */
import { Port } from '../graph.js';
import { quote } from '../json.js';
import { suggest } from '../suggest.js';
import type { Draft } from './flatten.js';
import type { Item } from './item.js';
import { STATE } from './loop.js';
import type { Problems } from './problems.js';

/** An edge to a node that `when` left out is absent too. A broken one has been reported. */
export type Target = Port | 'absent' | 'broken';

/** The innermost node of that name. Inside a loop, the loop's own name stands for its state. */
function idOf(name: string, scopes: readonly string[], drafts: ReadonlyMap<string, Draft>): string {
  const id = (scopes.find((scope) => drafts.has(scope + name)) ?? scopes[0]) + name;
  return scopes.includes(`${id}/`) ? `${id}/${STATE}` : id;
}

export function resolveEdge(
  edge: Item,
  drafts: ReadonlyMap<string, Draft>,
  problems: Problems,
  trail: readonly Item[] = [],
): Target {
  const fail = (message: string): Target => {
    problems.add(edge.place, message);
    return 'broken';
  };
  if (edge.isBroken) return 'broken';
  const { value, edgeScope } = edge;
  const [, name, portName] = /^@([\w-]+)(?:\.([\w-]+))?$/.exec(typeof value === 'string' ? value : '') ?? [];
  if (edgeScope === undefined || name === undefined)
    return fail(`expected an edge, "@node" or "@node.port", not ${quote(value)}.`);
  if (trail.includes(edge))
    return fail(`the edge ${quote(value)} leads in a cycle back to itself. Connect it to a node.`);

  const id = idOf(name, edgeScope, drafts);
  const draft = drafts.get(id);
  if (draft === undefined) {
    if (problems.isFull) return 'broken';
    const siblings = edgeScope.flatMap((scope) =>
      [...drafts.keys()].filter((other) => other.startsWith(scope)).map((other) => other.slice(scope.length)),
    );
    return fail(
      `unknown node "${name}". ${suggest(
        name,
        siblings.filter((other) => !other.includes('/')),
      )}`,
    );
  }
  if (draft.kind === 'absent' || draft.kind === 'broken') return draft.kind;

  const own = draft.kind === 'node' ? draft.type.schema.outputs : {};
  const ports = [...Object.keys(own), ...draft.outputs.keys()];
  if (portName === undefined && draft.kind === 'node' && draft.type.type === STATE)
    return fail(`name a part of the state, as in "@${name}.${ports.at(-1)}".`);
  const port = portName ?? ports[0];
  if (!ports.includes(port))
    return problems.isFull
      ? 'broken'
      : fail(`node "${name}" has no output "${port}". ${suggest(port ?? '', ports)}`);
  if (Object.hasOwn(own, port)) return new Port(id, port, own[port]);
  const inner = draft.outputs.get(port);
  const target = inner === undefined ? 'absent' : resolveEdge(inner, drafts, problems, [...trail, edge]);
  return draft.kind === 'node' && target instanceof Port ? new Port(id, port, target.schema) : target;
}
