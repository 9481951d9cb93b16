/** One row of a study, or a single run. */
import type { Details, Figure, Plot, Titled } from '../graph/report/content.js';
import type { Scene } from '../nodes/output/scene.js';
import { card, type Child, html, note, section } from './dom.js';
import { graphPanel } from './graph.js';
import { plotCard } from './plot.js';
import { sceneCard } from './scene/card.js';
import { grid, outputTable, paramTable } from './tables.js';

const isScene = ({ body }: Titled<Figure>): boolean => body?.kind === 'scene';

function flatCard({ title, body }: Titled<Figure>): HTMLElement {
  if (body?.kind === 'plot') return plotCard(title, body as Plot);
  return card('plot', title, [], note('This figure is of an unknown kind.'));
}

/** `removal` is aborted when the elements leave the page. */
export const detailParts = (
  { figures, outputs, tables, params, graph, notes }: Details,
  removal: AbortSignal,
): Child[] => [
  ...notes.map(note),
  ...figures.filter(isScene).map(({ title, body }) => sceneCard(title, body as Scene, removal)),
  html(
    'div',
    { class: 'tiles' },
    ...figures.filter((figure) => !isScene(figure)).map(flatCard),
    ...tables.map(({ title, body }) => card('table', title, [], grid(body))),
  ),
  html(
    'div',
    { class: 'columns' },
    outputs.length > 0 && section('Outputs', outputTable(outputs)),
    params.length > 0 && section('Parameters', paramTable(params)),
  ),
  section('Graph', graphPanel(graph)),
];
