/** A line plot as SVG. Its styles are attributes, so that it looks the same as a file. */
import type { Axis, Line, Plot } from '../graph/report/content.js';
import { rulerOf } from './axes.js';
import { button, card, type Child, download, downloadPng, html, note, slide, svg } from './dom.js';
import { quantity, typeset, withExponents } from './numbers.js';
import { FONT, INK, MUTED, PALETTE, RULE } from './theme.js';

const [LETTER, LEGEND_ROW, MOST_MARKS] = [7.2, 22, 80];

const admits = ({ isLogarithmic }: Axis, value: number): boolean =>
  Number.isFinite(value) && (value > 0 || !isLogarithmic);

const strokeOf = (index: number): Record<string, string | undefined> => ({
  stroke: PALETTE[index % PALETTE.length],
  'stroke-width': '2',
  'stroke-dasharray': index < PALETTE.length ? undefined : '5 4',
  'stroke-linejoin': 'round',
  fill: 'none',
});

const tickText = (text: string): Child[] =>
  withExponents(text, (exponent) => svg('tspan', { dy: -5, 'font-size': 10 }, exponent));

/** Entries flow from left to right, in as many rows as they need. */
function legend(lines: readonly Line[], width: number): { entries: SVGElement[]; height: number } {
  let [x, y] = [0, 0];
  const entries = lines.map(({ name, remark = '' }, i) => {
    const length = 46 + 0.85 * LETTER * (name.length + remark.length);
    if (x > 0 && x + length > width) [x, y] = [0, y + LEGEND_ROW];
    const entry = svg(
      'g',
      { transform: `translate(${x + 4} ${y + 12})` },
      svg('path', { d: 'M0 0h18', ...strokeOf(i) }),
      svg('text', { x: 24, y: 4.5, fill: INK }, name, svg('tspan', { dx: 7, fill: MUTED }, typeset(remark))),
    );
    x += length;
    return entry;
  });
  return { entries, height: lines.length > 0 ? y + LEGEND_ROW : 0 };
}

function draw({ x, y, lines }: Plot, width: number): SVGSVGElement {
  const isExplained = lines.length === 1 && lines[0].name === y.name && !lines[0].remark;
  const key = legend(isExplained ? [] : lines, width);
  const top = key.height + 12;
  const bottom = top + Math.min(330, Math.round(0.62 * width));
  const points = lines.flatMap((line) => line.points);
  const up = rulerOf(
    y,
    points.map((point) => point[1]),
    [bottom, top],
  );
  const left = (y.name ? 34 : 14) + LETTER * Math.max(2, ...up.ticks.map(({ text }) => text.length));
  const [right, height] = [width - 12, bottom + 46];
  const across = rulerOf(
    x,
    points.map((point) => point[0]),
    [left, right],
    true,
  );
  const trace = (line: Line, i: number): SVGElement[] => [
    svg('polyline', {
      points: line.points.map(([a, b]) => `${across.place(a)},${up.place(b)}`).join(' '),
      ...strokeOf(i),
    }),
    ...(line.points.length > MOST_MARKS ? [] : line.points).map(([a, b]) =>
      svg(
        'circle',
        {
          cx: across.place(a),
          cy: up.place(b),
          r: line.points.length > 20 ? 3 : 4,
          fill: strokeOf(i).stroke,
          stroke: '#fff',
        },
        svg('title', {}, `${line.name}: ${quantity(b)} at ${x.name} = ${quantity(a)}`),
      ),
    ),
  ];
  return svg(
    'svg',
    {
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      role: 'img',
      'font-family': FONT,
      'font-size': 13,
      fill: MUTED,
    },
    ...key.entries,
    ...up.ticks.flatMap(({ value, text }) => [
      svg('path', { d: `M${left} ${up.place(value)}H${right}`, stroke: RULE }),
      svg('text', { x: left - 8, y: up.place(value) + 4.5, 'text-anchor': 'end' }, ...tickText(text)),
    ]),
    ...across.ticks.flatMap(({ value, text }) => [
      svg('path', { d: `M${across.place(value)} ${top}V${bottom}`, stroke: RULE }),
      svg('text', { x: across.place(value), y: bottom + 19, 'text-anchor': 'middle' }, ...tickText(text)),
    ]),
    svg('path', { d: `M${left} ${top}V${bottom}H${right}`, stroke: MUTED, fill: 'none' }),
    svg('text', { x: (left + right) / 2, y: bottom + 40, 'text-anchor': 'middle', fill: INK }, x.name),
    svg(
      'text',
      { transform: `translate(14 ${(top + bottom) / 2}) rotate(-90)`, 'text-anchor': 'middle', fill: INK },
      y.name,
    ),
    ...lines.flatMap(trace),
  );
}

const EXPORT_WIDTH = 560;

/** A file of its own, with the page's fonts inside. */
function standalone(plot: Plot): string {
  const picture = draw(plot, EXPORT_WIDTH);
  const fonts = [...document.styleSheets[0].cssRules].filter((rule) => rule instanceof CSSFontFaceRule);
  picture.prepend(svg('style', {}, ...fonts.map(({ cssText }) => cssText)));
  return new XMLSerializer().serializeToString(picture).replace(/[^\P{Cc}\n]/gu, '\uFFFD');
}

async function savePng(title: string, plot: Plot): Promise<void> {
  const image = html('img', { src: `data:image/svg+xml,${encodeURIComponent(standalone(plot))}` });
  await image.decode();
  const pen = slide(image.width, image.height);
  pen.drawImage(image, 0, 0);
  downloadPng(title, pen.canvas);
}

export function plotCard(title: string, whole: Plot): HTMLElement {
  const lines = whole.lines.map((line) => ({
    ...line,
    points: line.points.filter(([a, b]) => admits(whole.x, a) && admits(whole.y, b)),
  }));
  if (lines.every(({ points }) => points.length === 0))
    return card('plot', title, [], note('There is nothing to plot.'));
  const plot = { ...whole, lines };
  const isCut = lines.some(({ points }, i) => points.length < whole.lines[i].points.length);
  const holder = html('div', { class: 'holder' });
  let drawnWidth = 0;
  const redraw = (): void => {
    if (holder.clientWidth === drawnWidth || holder.clientWidth === 0) return;
    drawnWidth = holder.clientWidth;
    holder.replaceChildren(draw(plot, drawnWidth));
  };
  // Drawing changes the height, which an observer may not do while it is being called.
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(holder);
  const buttons = [
    button('SVG', () => download(title, 'svg', new Blob([standalone(plot)], { type: 'image/svg+xml' }))),
    button('PNG', () => savePng(title, plot)),
  ];
  const notes = [
    ...plot.notes,
    ...(isCut ? ['Values that the axes cannot show, such as 0 on a logarithmic one, are left out.'] : []),
  ];
  return card('plot', title, buttons, holder, ...notes.map(note));
}
