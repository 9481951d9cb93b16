/**
 * A loop in the flat graph. Its starting values feed a state node, that feeds the inner nodes, and
 * those feed the loop's own node. So the graph has no cycle, and keys and checks need nothing new.
 */
import { SettingError } from '../errors.js';
import { type GraphNode, type Loop, nodeOf, Port } from '../graph.js';
import { isRecord, mapValues, own } from '../json.js';
import type { Library, NodeType, Values } from '../node.js';
import type { NodeSchema, OutputSchema } from '../schema.js';
import type { Draft } from './flatten.js';
import { childOf, entriesOf, type Item, objectItem } from './item.js';
import type { Problems } from './problems.js';
import { validate } from './validate.js';

export const STATE = 'state';
const ENGINE_VERSION = 'loop 1';

const runByTheEngine = (): never => {
  throw new Error('A loop and its state are run by the engine.');
};

/** A sketch of a starting value stands for all passes, and one of an inner node for the loop's output. */
function engineType(type: string, schema: NodeSchema, passedOn: string): NodeType {
  return {
    type,
    schema,
    code: ENGINE_VERSION,
    isExclusive: false,
    check: (settings) => (settings[passedOn] ?? {}) as Values,
    compute: runByTheEngine,
  };
}

export const loopType = (library: Library): NodeType =>
  engineType('loop', library.fileSchemas.loop, 'outputs');

/** Whether the loop has what is needed to go on and read its inner nodes. */
export function checkOutline(library: Library, node: Item, problems: Problems): boolean {
  const before = problems.count;
  const place = node.keyPlace ?? node.place;
  for (const key of ['nodes', 'until'].filter((name) => childOf(node, name) === undefined))
    problems.add(place, `a loop needs "${key}". See "tracefem describe loop".`);
  const nodes = entriesOf(node).filter(([key]) => key === 'nodes');
  validate(library, library.fileSchemas.loop, objectItem(nodes, place), { owner: 'a loop' }, problems);
  const taken = childOf(childOf(node, 'nodes'), STATE);
  if (taken)
    problems.add(taken.keyPlace ?? taken.place, `inside a loop, "${STATE}" is taken. Choose another name.`);
  return problems.count === before;
}

function literalPort(value: unknown): OutputSchema {
  return { port: { number: 'number', boolean: 'boolean', string: 'text' }[typeof value as string] ?? 'json' };
}

type EngineDraft = Omit<Extract<Draft, { kind: 'node' }>, 'definitions'>;

/** `start` and `settings` have their parameters replaced. */
export function loopDrafts(
  library: Library,
  start: Item | undefined,
  settings: Item,
  problems: Problems,
): { state: EngineDraft; loop: EngineDraft } {
  const schema = library.fileSchemas.loop;
  const next = childOf(settings, 'next');
  const starts = isRecord(start?.value) ? entriesOf(start) : [];
  const results = entriesOf(childOf(settings, 'outputs'));
  const refuse = (item: Item, message: string): void => problems.add(item.keyPlace ?? item.place, message);
  for (const [name, item] of starts) {
    if (name === 'pass') refuse(item, '"pass" is the number of the pass. Choose another name.');
    else if (childOf(next, name) === undefined)
      refuse(item, `the state "${name}" has no entry in "next". Add one.`);
  }
  for (const [name, item] of entriesOf(next).filter(([key]) => childOf(start, key) === undefined))
    problems.addUnknown(
      item,
      'state',
      name,
      starts.map(([key]) => key),
      ' in "next"',
    );
  for (const [name, item] of results.filter(([key]) => own(schema.outputs, key)))
    refuse(item, `every loop has an output "${name}". Choose another name.`);

  // A state that starts as null has the type of its next value.
  const typed = starts.map(([name, item]): [string, Item] => [
    name,
    item.value === null ? (childOf(next, name) ?? item) : item,
  ]);
  const literals = typed
    .filter(([, item]) => item.edgeScope === undefined)
    .map(([name, { value }]) => [name, literalPort(value)] as const);
  return {
    state: {
      kind: 'node',
      type: engineType(
        STATE,
        { ...schema, outputs: { pass: { port: 'number' }, ...Object.fromEntries(literals) } },
        STATE,
      ),
      settings: objectItem(start ? [[STATE, start]] : [], settings.place),
      outputs: new Map(typed.filter(([, item]) => item.edgeScope !== undefined)),
    },
    loop: { kind: 'node', type: loopType(library), settings, outputs: new Map(results) },
  };
}

/** The loops inside which a node runs: those on whose state it depends. One that depends on none is computed once. */
export function loopsAround(id: string, type: NodeType, inputs: readonly GraphNode[]): string[] {
  const inherited = inputs.flatMap(({ loops }) => loops).filter((loop) => loop !== id);
  const opened = type.type === STATE ? [id.slice(0, -STATE.length - 1)] : [];
  return [...new Set([...inherited, ...opened])].toSorted((a, b) => a.length - b.length);
}

/** The loop's node as it is run: its inputs are all that its inner nodes read from outside. */
export function closeLoop(node: GraphNode, nodes: ReadonlyMap<string, GraphNode>): GraphNode {
  const state = nodeOf({ nodes }, `${node.id}/${STATE}`);
  const group = (name: string): Loop['next'] => (node.settings[name] ?? {}) as Loop['next'];
  const loop: Loop = {
    state: state.id,
    start: (state.settings[STATE] ?? {}) as Values,
    next: group('next'),
    until: node.settings.until as Port,
    time: node.settings.time as Port | undefined,
    total: node.settings.total as Loop['total'],
    history: group('history'),
    outputs: group('outputs'),
    emit: group('emit'),
    emitWhen: node.settings.emitWhen as Port | undefined,
    maxPasses: node.settings.maxPasses as number | undefined,
    warnings: node.settings.warnings as Loop['warnings'],
  };
  if (loop.until === undefined)
    throw new SettingError(['until'], 'it leads to a node that is left out. A loop needs it.');
  for (const [name, start] of Object.entries(loop.start)) {
    const wanted =
      start === null ? undefined : (start instanceof Port ? start.schema : literalPort(start)).port;
    const given = own(loop.next, name)?.schema.port;
    if (wanted !== undefined && given !== wanted)
      throw new SettingError(
        ['next', name],
        `the state starts as an edge of type ${wanted}, so it needs one of that type here, not ${given ?? 'none'}.`,
      );
  }
  const isInner = ({ loops }: GraphNode): boolean => loops.includes(node.id);
  if (loop.total instanceof Port && isInner(nodeOf({ nodes }, loop.total.node)))
    throw new SettingError(
      ['total'],
      'it changes from pass to pass. Give a number, or an edge from outside the loop.',
    );
  const outside = new Map<string, Port>();
  // The set grows while it is walked.
  const inner = new Set([node, state]);
  for (const port of portsRead(inner)) {
    const source = nodeOf({ nodes }, port.node);
    if (isInner(source)) inner.add(source);
    else outside.set(port.id, port);
  }
  const inputs = [...outside.values()];
  const outputs = { ...node.type.schema.outputs, ...mapValues(loop.outputs, ({ schema }) => schema) };
  return {
    ...node,
    type: { ...node.type, schema: { ...node.type.schema, outputs } },
    inputs,
    loop,
    loops: loopsAround(
      node.id,
      node.type,
      inputs.map((port) => nodeOf({ nodes }, port.node)),
    ),
  };
}

function* portsRead(readers: ReadonlySet<GraphNode>): Generator<Port> {
  for (const { inputs } of readers) yield* inputs;
}
