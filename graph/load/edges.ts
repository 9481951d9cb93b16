/** From the text of an edge to the port that it means. */
import { Port } from '../graph.js';
import { quote } from '../json.js';
import { suggest } from '../suggest.js';
import type { Draft } from './flatten.js';
import type { Item } from './item.js';
import type { Problems } from './problems.js';

/** An edge to a node that `when` left out is absent too. A broken one has been reported. */
export type Target = Port | 'absent' | 'broken';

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

  const id = edgeScope + name;
  const draft = drafts.get(id);
  if (draft === undefined) {
    const siblings = [...drafts.keys()]
      .filter((other) => other.startsWith(edgeScope))
      .map((other) => other.slice(edgeScope.length));
    return fail(
      `unknown node "${name}". ${suggest(
        name,
        siblings.filter((other) => !other.includes('/')),
      )}`,
    );
  }
  if (draft.kind === 'absent' || draft.kind === 'broken') return draft.kind;

  const ports = draft.kind === 'node' ? Object.keys(draft.type.schema.outputs) : [...draft.outputs.keys()];
  const port = portName ?? ports[0];
  if (!ports.includes(port))
    return fail(`node "${name}" has no output "${port}". ${suggest(port ?? '', ports)}`);
  if (draft.kind === 'node') return new Port(id, port, draft.type.schema.outputs[port]);
  const inner = draft.outputs.get(port);
  return inner === undefined ? 'absent' : resolveEdge(inner, drafts, problems, [...trail, edge]);
}
