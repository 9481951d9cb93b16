import type { Cells, ShownParam } from '../graph/report/content.js';
import { type Child, html } from './dom.js';
import { typeset, withExponents } from './numbers.js';

/** Formulas and other text of the user's are left as they were written. */
const isNumeric = (text: string): boolean =>
  /^(?:[-+\d.e,[\]\s≤≥✓✗…%±]|in all|expected|within|at most|at least|a factor|order)*$/.test(text);

function cell(text: string, tag: 'td' | 'span' = 'td'): HTMLElement {
  if (!isNumeric(text)) return html(tag, {}, text);
  const verdict = text.includes('✗') ? 'missed' : text.includes('✓') ? 'met' : undefined;
  return html(
    tag,
    { class: verdict },
    ...withExponents(typeset(text), (exponent) => html('sup', {}, exponent)),
  );
}

const scrolling = (table: HTMLElement): HTMLElement => html('div', { class: 'scroll', tabindex: 0 }, table);

export function grid([titles, ...rows]: Cells): HTMLElement {
  const body = html('tbody');
  for (const row of rows) body.append(html('tr', {}, ...row.map((text) => cell(text))));
  const head = html(
    'thead',
    {},
    html('tr', {}, ...titles.map((title) => html('th', { scope: 'col' }, title))),
  );
  return scrolling(html('table', { class: 'grid' }, head, body));
}

const pair = (name: string, title: string | undefined, ...value: readonly Child[]): HTMLElement =>
  html('tr', { title }, html('th', { scope: 'row' }, name), html('td', {}, html('div', {}, ...value)));

export const outputTable = (rows: Cells): HTMLElement =>
  html(
    'table',
    { class: 'pairs' },
    ...rows.map(([name, ...texts]) => pair(name, undefined, ...texts.map((text) => cell(text, 'span')))),
  );

/** Those that were left at their defaults share the last row. */
export function paramTable(params: readonly ShownParam[]): HTMLElement {
  const defaults = params
    .filter(({ isDefault }) => isDefault)
    .map(({ name, text, description }) => html('code', { title: description }, `${name} = ${text}`));
  return html(
    'table',
    { class: 'pairs' },
    ...params
      .filter(({ isDefault }) => !isDefault)
      .map(({ name, text, description }) => pair(name, description, html('code', {}, text))),
    defaults.length > 0 && pair('Defaults', undefined, ...defaults),
  );
}
