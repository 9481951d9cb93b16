/** What a run would do, from the keys alone. */
import type { Cache } from './cache/cache.js';
import { historyKey } from './execute.js';
import { portKey } from './execution.js';
import { type Graph, type GraphNode, nodeOf, type Port } from './graph.js';

export interface Forecast {
  readonly id: string;
  readonly status: 'cached' | 'pending';
  /** Why a pending node would be computed. */
  readonly reason?: string;
}

async function reasonFor(graph: Graph, node: GraphNode, cache: Cache | undefined): Promise<string> {
  if (cache === undefined) return 'the cache is off';
  const last = (await cache.get(historyKey(graph, node))) as GraphNode['ingredients'] | undefined;
  if (last === undefined) return 'it was not computed before';
  const changed = Object.keys({ ...node.ingredients, ...last }).filter(
    (name) => last[name] !== node.ingredients[name],
  );
  return changed.length === 0 ? 'its result was not kept' : `${changed.join(', ')} changed`;
}

/** The nodes that the wanted ports need, inputs first. */
export async function forecast(
  graph: Graph,
  wanted: readonly Port[],
  cache: Cache | undefined,
): Promise<Forecast[]> {
  const found = new Map<string, Forecast>();
  const visit = async (port: Port): Promise<void> => {
    const node = nodeOf(graph, port.node);
    const { id } = node;
    if (found.get(id)?.status === 'pending') return;
    if (await cache?.has(portKey(node, port.name))) {
      found.set(id, { id, status: 'cached' });
      return;
    }
    found.set(id, { id, status: 'pending', reason: await reasonFor(graph, node, cache) });
    for (const input of node.inputs) await visit(input);
  };
  for (const port of wanted) await visit(port);
  return [...graph.nodes.keys()].flatMap((id) => found.get(id) ?? []);
}
