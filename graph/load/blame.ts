import type { SettingError } from '../errors.js';
import { type Graph, type GraphNode, nodeOf } from '../graph.js';
import { childOf, descend } from './item.js';
import type { Problems } from './problems.js';

/** Reports a node's complaint where the user wrote the setting: on the node, or on the nearest one above that has it. */
export function blame(
  graph: Pick<Graph, 'nodes'>,
  node: GraphNode,
  { path, mistake }: SettingError,
  problems: Problems,
): void {
  const queue = new Set([node]);
  for (const { item: settings, inputs } of queue) {
    if (childOf(settings, path[0])) {
      const { item, name } = descend(settings, path);
      problems.addMistake(item, name, mistake);
      return;
    }
    for (const input of inputs) queue.add(nodeOf(graph, input.node));
  }
  problems.addMistake(node.item, path.join('.'), mistake);
}
