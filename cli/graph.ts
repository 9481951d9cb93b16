/** A picture of the graph. Ids and type names hold only letters, digits and "._/-", so they need no escaping. */
import { edgesOf, type Graph } from '../graph/graph.js';
import { EXIT } from './exit.js';
import { planOf, type TargetFlags } from './options.js';
import { print } from './text.js';

function mermaid(graph: Graph): string {
  const boxes = [...graph.nodes.values()].map(({ id, type }, i) => `  n${i}["${id}<br/>${type.type}"]`);
  return ['flowchart TD', ...boxes, ...edgesOf(graph).map(([from, to]) => `  n${from} --> n${to}`)].join(
    '\n',
  );
}

const [ROW, LETTER, MARGIN] = [30, 7.3, 12];

/** One node per row, inputs first. Edges are arcs on the left, so that none crosses a node. */
function svg(graph: Graph): string {
  const nodes = [...graph.nodes.values()];
  const edges = edgesOf(graph);
  const bow = (from: number, to: number): number => 14 + 16 * Math.min(to - from, 20);
  const left = MARGIN + Math.max(0, ...edges.map(([from, to]) => 0.75 * bow(from, to)));
  const [idWidth, typeWidth] = [nodes.map(({ id }) => id), nodes.map(({ type }) => type.type)].map(
    (texts) => 20 + LETTER * Math.max(0, ...texts.map(({ length }) => length)),
  );
  const middle = (row: number): number => MARGIN + ROW * (row + 0.5);
  const colour = (row: number): string => `hsl(${(row * 67) % 360}, 55%, 42%)`;
  const arcs = edges.map(([from, to]) => {
    const [x, start, end] = [left - bow(from, to), middle(from) + 5, middle(to) - 4];
    return `<path d="M${left} ${start} C${x} ${start} ${x} ${end} ${left - 6} ${end} l0 -3 l6 3 l-6 3 l0 -3" fill="none" stroke="${colour(from)}"/>`;
  });
  const boxes = nodes.flatMap(({ id, type }, row) => [
    `<rect x="${left}" y="${middle(row) - 12}" width="${idWidth + typeWidth}" height="24" rx="5" fill="#f6f8fa" stroke="${colour(row)}"/>`,
    `<text x="${left + 10}" y="${middle(row) + 4}">${id}</text>`,
    `<text x="${left + idWidth + 10}" y="${middle(row) + 4}" fill="#666">${type.type}</text>`,
  ]);
  const size = `width="${Math.ceil(left + idWidth + typeWidth + MARGIN)}" height="${2 * MARGIN + ROW * nodes.length}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="monospace" font-size="12">`,
    ...arcs,
    ...boxes,
    '</svg>',
  ].join('\n');
}

/** Of a study it shows the first row. */
export async function graphCommand(
  target: string,
  flags: TargetFlags & { readonly format: 'mermaid' | 'svg' },
): Promise<number> {
  const [{ graph }] = (await planOf(target, flags)).studies[0].rows;
  print(flags.format === 'svg' ? svg(graph) : mermaid(graph));
  return EXIT.done;
}
