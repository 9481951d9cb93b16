/** Calls one node, and turns what goes wrong into the right kind of error. */
import { arraysIn } from './cache/values.js';
import { Failure, machineFault, messageOf, SettingError } from './errors.js';
import { fillPorts, type Graph, type GraphNode, Port } from './graph.js';
import { isRecord, mapValues } from './json.js';
import { blame } from './load/blame.js';
import { hasChanged } from './load/data-file.js';
import { shortPath } from './load/documents.js';
import { Problems } from './load/problems.js';
import type { NodeContext, Values } from './node.js';
import { isLazy } from './schema.js';

let lastTurn: Promise<unknown> = Promise.resolve();

/** Nodes that use all threads gain nothing by overlapping, and would hold their memory at the same time. */
export function inTurn<T>({ type }: GraphNode, work: () => Promise<T>): Promise<T> {
  if (!type.isExclusive) return work();
  const result = lastTurn.then(work);
  lastTurn = result.then(
    () => {},
    () => {},
  );
  return result;
}

/** The node's settings with the values of its inputs, which are given by their ids. An optional setting whose edge carries null is left out. */
export function settingsOf({ type, settings }: GraphNode, values: ReadonlyMap<string, unknown>): Values {
  const isLeftOut = (name: string, value: unknown): boolean =>
    value instanceof Port && values.get(value.id) === null && !type.schema.required?.includes(name);
  const entries = Object.entries(settings).filter(([name, value]) => !isLeftOut(name, value));
  return mapValues(
    Object.fromEntries(entries),
    (value, name) =>
      fillPorts({ value }, (port) => {
        if (values.get(port.id) !== null || port.schema.port === 'json') return values.get(port.id);
        throw new SettingError(
          [name],
          `the edge from "${port.id}" carries no value. If that is the state of a loop, give it a start.`,
        );
      }).value,
  );
}

function checkOutputs({ type }: GraphNode, outputs: unknown): void {
  for (const [name, schema] of Object.entries(type.schema.outputs)) {
    const value = isRecord(outputs) ? outputs[name] : undefined;
    if (value === undefined) throw new Failure(`it returned no "${name}".`);
    if (isLazy(schema)) continue;
    if (schema.port === 'number' && value !== null && !Number.isFinite(value))
      throw new Failure(`its output "${name}" is not a finite number.`);
    try {
      arraysIn(value);
    } catch (error) {
      throw new Failure(
        `its output "${name}" is not plain data: ${messageOf(error)}. Return numbers, text, typed arrays, lists and objects.`,
      );
    }
  }
}

export async function compute(
  graph: Graph,
  node: GraphNode,
  settings: () => Values,
  context: NodeContext,
): Promise<Values> {
  try {
    const outputs = await node.type.compute(settings(), context);
    checkOutputs(node, outputs);
    // Its result would be stored under the key of the old content.
    const changed = node.reads.find(hasChanged);
    if (changed)
      throw new Failure(`${JSON.stringify(shortPath(changed.path))} changed during the run. Run it again.`);
    return outputs;
  } catch (error) {
    context.signal.throwIfAborted();
    if (error instanceof SettingError) {
      const problems = new Problems();
      blame(graph, node, error, problems);
      throw problems.toError();
    }
    const subject = `node "${node.id}" (${node.type.type})`;
    const fault = machineFault(error, subject);
    if (fault) throw fault;
    // A cause marks a fault in the node's code, whose stack trace is worth showing.
    throw new Failure(
      `${subject} failed: ${messageOf(error)}`,
      error instanceof Failure ? {} : { cause: error },
    );
  }
}
