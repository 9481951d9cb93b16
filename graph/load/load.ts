/** From a pipeline file and its parameters to a graph that is ready to run. */

import graphlib from 'graphlib';
import { machineFault, SettingError } from '../errors.js';
import { fillPorts, type Graph, type GraphNode, nodeOf, Port } from '../graph.js';
import { sha256 } from '../hash.js';
import { mapValues } from '../json.js';
import type { NodeType, Values } from '../node.js';
import { Allowance } from './allowance.js';
import { blame } from './blame.js';
import type { Document, Sources } from './documents.js';
import { resolveEdge, type Target } from './edges.js';
import { type Ends, Flattener } from './flatten.js';
import type { Item } from './item.js';
import { closeLoop, loopsAround, STATE } from './loop.js';
import { boundParams } from './params.js';
import { Problems } from './problems.js';
import { type Settled, settle } from './settings.js';

interface Linked extends Settled {
  readonly type: NodeType;
}

/** The ids with every node after its inputs. Nodes on or below a cycle are left out, and the cycle reported. */
function sortNodes(linked: ReadonlyMap<string, Linked>, problems: Problems): string[] {
  // graphlib keeps ids as the keys of plain objects, so it is given numbers.
  const ids = [...linked.keys()];
  const graph = new graphlib.Graph();
  [...linked.values()].forEach(({ inputs }, i) => {
    graph.setNode(String(i));
    for (const { node } of inputs) graph.setEdge(String(ids.indexOf(node)), String(i));
  });
  const cycles = graphlib.alg.findCycles(graph);
  for (const cycle of cycles) {
    const names = cycle.map((i) => ids[Number(i)]).toReversed();
    const { item } = linked.get(names[0]) as Linked;
    problems.add(
      item.place,
      `the nodes form a cycle: ${[...names, names[0]].join(' → ')}. Remove one of its edges.`,
    );
    for (const i of cycle) graph.removeNode(i);
  }
  return graphlib.alg.topsort(graph).map((i) => ids[Number(i)]);
}

/** The key covers the code, the settings, the definitions in use, the inputs' keys and the files' contents. */
function keyed(id: string, node: Linked, nodes: ReadonlyMap<string, GraphNode>): GraphNode {
  const { type, item, settings, inputs, definitions, reads } = node;
  const fileHashes = new Map(reads.map(({ path, hash }) => [path, hash]));
  const standIn = (_: string, value: unknown): unknown => {
    if (value instanceof Port) return [nodeOf({ nodes }, value.node).key, value.name];
    return typeof value === 'string' ? (fileHashes.get(value) ?? value) : value;
  };
  const parts = {
    // The states of two nested loops differ even if they start alike.
    'the code': [type.type, type.code, ...(type.type === STATE ? [id] : [])],
    ...Object.fromEntries(Object.entries(settings).map(([name, value]) => [`"${name}"`, value])),
    ...Object.fromEntries(
      Object.entries(definitions).map(([name, value]) => [`the definition "${name}"`, value]),
    ),
  };
  const ingredients = mapValues(parts, (value) => sha256(JSON.stringify(value, standIn)));
  return {
    id,
    type,
    item,
    settings,
    inputs,
    definitions,
    reads,
    ingredients,
    key: sha256(JSON.stringify(ingredients)),
    loops: loopsAround(
      id,
      type,
      inputs.map((port) => nodeOf({ nodes }, port.node)),
    ),
  };
}

function blaming(nodes: Graph['nodes'], node: GraphNode, problems: Problems, step: () => void): void {
  try {
    step();
  } catch (error) {
    if (!(error instanceof SettingError))
      throw machineFault(error, `node "${node.id}" (${node.type.type})`) ?? error;
    blame({ nodes }, node, error, problems);
  }
}

/** Lets each node look at its settings and at the sketches of its inputs. */
function checkNodes(nodes: ReadonlyMap<string, GraphNode>, problems: Problems): void {
  const sketches = new Map<string, Values>();
  for (const node of nodes.values()) {
    blaming(nodes, node, problems, () => {
      const settings = fillPorts(node.settings, (port) => sketches.get(port.node)?.[port.name]);
      sketches.set(node.id, node.type.check?.(settings, node.definitions) ?? {});
    });
  }
}

/** `given` is an object of parameter values. Throws an InputError with every mistake. */
export function loadGraph(sources: Sources, document: Document, given: Item): Graph {
  const problems = new Problems();
  const flattener = new Flattener(sources, problems, new Allowance(given, document.root.place));
  const ends = flattener.flatten(document, given);
  const targetOf = (edge: Item): Target => resolveEdge(edge, flattener.drafts, problems);

  const linked = new Map<string, Linked>();
  for (const [id, draft] of flattener.drafts) {
    if (draft.kind !== 'node') continue;
    const settled = settle(sources, id, draft, targetOf, problems);
    // A loop comes after its state, even if nothing in it reads that.
    const state = draft.type.type === 'loop' ? [new Port(`${id}/${STATE}`, 'pass', { port: 'number' })] : [];
    linked.set(id, { ...settled, inputs: [...settled.inputs, ...state], type: draft.type });
  }
  const nodes = new Map<string, GraphNode>();
  for (const id of sortNodes(linked, problems)) {
    const node = linked.get(id);
    if (!node?.isSound || !node.inputs.every((input) => nodes.has(input.node))) continue;
    const ready = keyed(id, node, nodes);
    blaming(nodes, ready, problems, () =>
      nodes.set(id, node.type.type === 'loop' ? closeLoop(ready, nodes) : ready),
    );
  }
  checkNodes(nodes, problems);

  const portsOf = (items: Ends['outputs'], types?: readonly string[]): Map<string, Port> => {
    const ports = new Map<string, Port>();
    for (const [name, item] of items) {
      const target = item && targetOf(item);
      if (item === undefined || !(target instanceof Port)) continue;
      if (target.schema.port === 'series')
        problems.add(item.place, `"${name}": a series can only be read by a node. Connect it to one.`);
      else if (types === undefined && target.schema.port === 'files')
        problems.add(item.place, `"${name}": a set of files is no result. Move it to "files".`);
      else if (types?.includes(target.schema.port) ?? true) ports.set(name, target);
      else
        problems.add(
          item.place,
          `"${name}" takes an edge of type ${types?.[0]}, but this one is of type ${target.schema.port}. Connect an output node.`,
        );
    }
    return ports;
  };
  const graph = {
    name: document.name,
    nodes,
    outputs: portsOf(ends.outputs),
    files: portsOf(ends.files, ['file', 'files']),
    report: portsOf(ends.report, ['figure']),
    params: boundParams(sources.library, document, given),
  };
  problems.throwIfAny();
  return graph;
}
