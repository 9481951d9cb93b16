/** The pipeline's nodes with their times and cache states. */
import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel, type Point } from '@dagrejs/dagre';
import type { ShownGraph, ShownNode } from '../graph/report/content.js';
import { html, note, svg } from './dom.js';
import { duration } from './numbers.js';

const [HEIGHT, PADDING, SLOWEST] = [42, 10, 8];

/** Laying out more would hold up the page. */
const MOST_NODES = 200;

const STATES = { computed: 'computed', cached: 'read from the cache', unneeded: 'not needed' };

const stateOf = ({ status, seconds }: ShownNode): string =>
  ({ computed: duration(seconds), cached: 'cached', unneeded: '' })[status];

const widthOf = (node: ShownNode): number =>
  2 * PADDING + Math.max(6.9 * node.id.length, 5.9 * (node.type.length + stateOf(node).length) + 18);

/** A smooth curve that starts and ends at the outer points, and is drawn towards the others. */
function curveThrough(points: readonly Point[]): string {
  const bends = points.slice(1, -1).map(({ x, y }, i) => {
    const next = points[i + 2];
    return i === points.length - 3
      ? `Q${x} ${y} ${next.x} ${next.y}`
      : `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}`;
  });
  return `M${points[0].x} ${points[0].y}${bends.join('')}`;
}

function box(node: ShownNode, { x = 0, y = 0, width }: NodeLabel, longest: number): SVGElement {
  const share = node.status === 'computed' ? node.seconds / longest : 0;
  return svg(
    'g',
    { class: `node ${node.status}`, transform: `translate(${x - width / 2} ${y - HEIGHT / 2})` },
    svg('title', {}, `${node.id}: ${STATES[node.status]}`),
    svg('rect', { class: 'frame', width, height: HEIGHT, rx: 6 }),
    svg('rect', { class: 'heat', width, height: HEIGHT, rx: 6, opacity: 0.45 * share }),
    svg('text', { class: 'id', x: PADDING, y: 18 }, node.id),
    svg('text', { x: PADDING, y: 33 }, node.type),
    svg('text', { class: 'time', x: width - PADDING, y: 33, 'text-anchor': 'end' }, stateOf(node)),
  );
}

/** The edges that no longer path implies. Every node comes after its inputs. */
function essentialEdges({ nodes, edges }: ShownGraph): ShownGraph['edges'] {
  const inputs = nodes.map((_, i) => edges.filter(([, to]) => to === i).map(([from]) => from));
  const above: Set<number>[] = [];
  for (const own of inputs) above.push(new Set(own.flatMap((input) => [input, ...(above[input] ?? [])])));
  return edges.filter(([from, to]) => !inputs[to].some((other) => above[other].has(from)));
}

function picture(whole: ShownGraph, longest: number): SVGElement {
  const [{ nodes }, edges] = [whole, essentialEdges(whole)];
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>();
  graph.setGraph({ nodesep: 14, edgesep: 6, ranksep: 26, marginx: 2, marginy: 2 });
  nodes.forEach((node, i) => graph.setNode(String(i), { width: widthOf(node), height: HEIGHT }));
  for (const [from, to] of edges) graph.setEdge(String(from), String(to), {});
  layout(graph);
  const wires = edges.map(([from, to]) =>
    svg('path', {
      class: 'wire',
      d: curveThrough(graph.edge(String(from), String(to)).points ?? []),
      'marker-end': 'url(#tip)',
    }),
  );
  const boxes = nodes.map((node, i) => box(node, graph.node(String(i)), longest));
  for (const [from, to] of whole.edges) {
    boxes[to].addEventListener('pointerenter', () => boxes[from].classList.add('read'));
    boxes[to].addEventListener('pointerleave', () => boxes[from].classList.remove('read'));
  }
  const { width = 0, height = 0 } = graph.graph();
  const tip = {
    id: 'tip',
    markerUnits: 'userSpaceOnUse',
    markerWidth: 6,
    markerHeight: 6,
    refX: 6,
    refY: 3,
    orient: 'auto',
  };
  const element = svg(
    'svg',
    { viewBox: `0 0 ${width} ${height}` },
    svg('marker', tip, svg('path', { d: 'M0 0L6 3L0 6z' })),
    ...wires,
    ...boxes,
  );
  Object.assign(element.style, { maxWidth: `${width}px`, minWidth: `${0.68 * width}px` });
  return element;
}

export function graphPanel(graph: ShownGraph): HTMLElement {
  const { nodes } = graph;
  // A loop's time is that of its inner nodes, and its state has none.
  const slowest = nodes
    .filter(({ status, type }) => status === 'computed' && type !== 'loop' && type !== 'state')
    .toSorted((a, b) => b.seconds - a.seconds);
  const longest = Math.max(
    1e-9,
    ...nodes.filter(({ status }) => status === 'computed').map(({ seconds }) => seconds),
  );
  const isDrawn = nodes.length > 0 && nodes.length <= MOST_NODES;
  const states = Object.entries(STATES).map(([status, text]) =>
    html('li', { class: status }, `${nodes.filter((node) => node.status === status).length} ${text}`),
  );
  const bars = slowest
    .slice(0, isDrawn ? SLOWEST : undefined)
    .map(({ id, seconds }) =>
      html(
        'li',
        { style: `--share: ${seconds / slowest[0].seconds}` },
        html('span', {}, id),
        duration(seconds),
      ),
    );
  const drawing = html(
    'div',
    { class: 'scroll', tabindex: 0 },
    isDrawn ? picture(graph, longest) : note(`A graph of ${nodes.length} nodes is not drawn.`),
  );
  requestAnimationFrame(() => drawing.scrollTo((drawing.scrollWidth - drawing.clientWidth) / 2, 0));
  return html(
    'div',
    { class: 'card graph' },
    html('ul', { class: 'states' }, ...states),
    bars.length > 0 && html('ol', { class: 'slowest' }, ...bars),
    drawing,
    isDrawn &&
      note('Edges that a longer path implies are left out. Point at a node to see all that it reads.'),
  );
}
