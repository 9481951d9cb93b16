/** What the report shows of single rows: figures, outputs, parameters and the graph. */
import type { NodeReport, Outputs } from '../events.js';
import { edgesOf, type Graph, upstreamOf } from '../graph.js';
import { isRecord, type Json } from '../json.js';
import { STATE } from '../load/loop.js';
import { describeRow, format, historyErrors, MAX_ENTRIES, outputCells } from '../study/cells.js';
import { flatRow, listName } from '../study/columns.js';
import { rowsByRank } from '../study/rank.js';
import type { Cells, Details, Figure, ShownGraph, ShownNode, Titled } from './content.js';
import { type RunRecord, titleOf } from './record.js';
import { spread } from './spread.js';

const MOST_TABLE_ROWS = 200;
const MOST_PARAM_LETTERS = 4000;

/** Rows whose figures would pass this size in all are shown without them. The first row always has its own. */
const FIGURE_BYTES = 24e6;

/** Without the nodes that no result depends on, such as those for the unused outputs of an inner pipeline. */
function shownGraph(graph: Graph, reports: readonly NodeReport[]): ShownGraph {
  const used = upstreamOf(graph, [
    ...graph.outputs.values(),
    ...graph.files.values(),
    ...graph.report.values(),
  ]);
  const ids = new Set([...used].map(({ node }) => node));
  const nodes = new Map([...graph.nodes].filter(([id]) => ids.has(id)));
  const shown = [...nodes.values()].map(({ id, type: { type }, loops }): ShownNode => {
    // A state is run by its loop.
    const report = reports.find((each) => each.id === (type === STATE ? loops.at(-1) : id));
    return {
      id,
      type,
      status: report?.status ?? 'unneeded',
      seconds: type === STATE ? 0 : (report?.seconds ?? 0),
    };
  });
  return { nodes: shown, edges: edgesOf({ ...graph, nodes }) };
}

/** A table's rows, or those of a list that is too long for one cell. */
function rowsIn(value: unknown): readonly Outputs[] {
  if (!Array.isArray(value)) return [];
  if (value.every(isRecord)) return value;
  return value.length > MAX_ENTRIES ? value.map((entry: unknown) => ({ value: entry })) : [];
}

function tablesOf(graph: Graph, outputs: Outputs = {}): Titled<Cells>[] {
  return Object.entries(outputs).flatMap(([name, value]) => {
    const table = rowsIn(value);
    if (table.length === 0) return [];
    const [titles, errors] = [Object.keys(flatRow(table[0], MAX_ENTRIES)), historyErrors(graph, name)];
    const rows = spread(table.length, MOST_TABLE_ROWS).map((i) => {
      const row = flatRow(table[i], MAX_ENTRIES);
      return [String(i), ...titles.map((title) => format(row[title], errors.has(listName(title)), 7))];
    });
    const share = rows.length < table.length ? `, ${rows.length} of ${table.length} rows` : '';
    return [{ title: name + share, body: [['', ...titles], ...rows] }];
  });
}

/** An object, such as named formulas, gets a line for each entry. */
function textOf(value: Json): string {
  const plain = (entry: unknown): string => (typeof entry === 'string' ? entry : JSON.stringify(entry));
  const text = isRecord(value)
    ? Object.entries(value)
        .map(([name, entry]) => `${name} = ${plain(entry)}`)
        .join('\n')
    : plain(value);
  return text.length > MOST_PARAM_LETTERS ? `${text.slice(0, MOST_PARAM_LETTERS)}…` : text;
}

export function detailsOf({ plan, rows, nodes, figures }: RunRecord): Details[] {
  const all = plan.studies.flatMap((study) => study.rows.map((planned) => ({ study, planned })));
  const indices = rowsByRank(plan.studies)
    .filter(({ isDetailed }) => isDetailed)
    .map((row) => all.findIndex(({ planned }) => planned === row))
    .toSorted((a, b) => Number('error' in rows[a]) - Number('error' in rows[b]));
  let bytes = 0;
  return indices.map((index, rank) => {
    const [{ study, planned }, row] = [all[index], rows[index]];
    const { graph } = planned;
    const titles = [...graph.report.keys()];
    const own = (figures.get(planned) ?? []).flatMap((body, i) =>
      body === undefined ? [] : { title: titles[i], body: body as Figure },
    );
    const size = JSON.stringify(own).length;
    const fits = rank === 0 || bytes + size <= FIGURE_BYTES;
    if (fits) bytes += size;
    return {
      row: index,
      label: describeRow(row),
      pipeline: titleOf(graph.name),
      figures: fits ? own : [],
      outputs: outputCells({ ...study, show: undefined }, row),
      tables: tablesOf(graph, row.outputs ?? row.partial),
      params: graph.params.map(({ value, ...param }) => ({ ...param, text: textOf(value) })),
      graph: shownGraph(
        graph,
        nodes.filter((node) => (node.row ?? 0) === index),
      ),
      notes: [
        ...(row.error === undefined || !plan.isTable ? [] : [`This row failed: ${row.error}`]),
        ...(row.partial && plan.isTable ? ['What follows is from the passes before that.'] : []),
        ...(fits
          ? []
          : ['Its figures are left out, to keep the report small. Run the row alone to see them.']),
      ],
    };
  });
}
