/** The script of report.html. It builds the page from the content beside it. */
import type { Content, ShownStudy } from '../graph/report/content.js';
import { detailParts } from './details.js';
import { type Child, html, menu, section } from './dom.js';
import { duration } from './numbers.js';
import { plotCard } from './plot.js';
import { grid } from './tables.js';

function header({ name, description, date, seconds, checks, details }: Content): HTMLElement {
  const pipelines = [...new Set(details.map(({ pipeline }) => pipeline))].filter((other) => other !== name);
  const facts = [
    ...pipelines,
    new Date(date).toLocaleString('en-GB', { dateStyle: 'medium', timeStyle: 'short' }),
    duration(seconds),
  ];
  const verdict = `${checks.met} of ${checks.count} expectation${checks.count === 1 ? '' : 's'} met`;
  return html(
    'header',
    {},
    html('h1', {}, name),
    description && html('p', { class: 'lead' }, description),
    html(
      'ul',
      { class: 'facts' },
      ...facts.map((fact) => html('li', {}, fact)),
      checks.count > 0 && html('li', { class: checks.met === checks.count ? 'met' : 'missed' }, verdict),
    ),
  );
}

/** A long list starts folded, so that the results stay in sight. */
const messages = (kind: string, title: string, lines: readonly string[]): Child =>
  lines.length > 0 &&
  html(
    'details',
    { class: `messages ${kind}`, open: lines.length <= 3 ? '' : undefined },
    html('summary', {}, `${title} (${lines.length})`),
    html('ul', {}, ...lines.map((line) => html('li', {}, line))),
  );

const stopNotice = (reason: string): HTMLElement =>
  html(
    'div',
    { class: 'messages shortfalls stop', role: 'alert' },
    html('h2', {}, 'The run stopped before its end'),
    html('p', {}, reason),
    html('p', {}, 'This report shows what was computed up to then.'),
  );

const studySection = ({ name, description, table, plots }: ShownStudy): HTMLElement =>
  section(
    name ?? 'Study',
    description && html('p', {}, description),
    html('div', { class: 'card study' }, grid(table)),
    html('div', { class: 'tiles' }, ...plots.map(({ title, body }) => plotCard(title, body))),
  );

function show(content: Content): void {
  const { studies, details } = content;
  const ordered = details.toSorted((a, b) => a.row - b.row);
  const choice = menu(
    'Row',
    ordered.map(({ label }) => label),
  );
  const holder = html('div');
  let removal = new AbortController();
  const showRow = (): void => {
    removal.abort();
    removal = new AbortController();
    holder.replaceChildren(html('div', {}, ...detailParts(ordered[choice.selectedIndex], removal.signal)));
  };
  choice.selectedIndex = ordered.indexOf(details[0]);
  choice.addEventListener('change', showRow);
  document.title = `${content.name} – tracefem`;
  document.body.append(
    html(
      'main',
      {},
      header(content),
      content.stop && stopNotice(content.stop),
      messages('shortfalls', 'Failed or missed', content.shortfalls),
      messages('warnings', 'Warnings', content.warnings),
      ...studies.map(studySection),
      studies.length > 0 && html('div', { class: 'chooser' }, html('h2', {}, 'In detail'), choice),
      holder,
      html('footer', {}, 'Made with tracefem'),
    ),
  );
  showRow();
}

show(JSON.parse(document.getElementById('content')?.textContent ?? '') as Content);
