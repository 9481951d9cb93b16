/** Builds the page from elements and text nodes. Nothing is ever parsed as markup. */

export type Child = Node | string | false | undefined;
type Attributes = Readonly<Record<string, string | number | undefined>>;

function filled<T extends Element>(element: T, attributes: Attributes, children: readonly Child[]): T {
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) element.setAttribute(name, String(value));
  for (const child of children) if (child) element.append(child);
  return element;
}

export const html = <Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: readonly Child[]
): HTMLElementTagNameMap[Tag] => filled(document.createElement(tag), attributes, children);

export const svg = <Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: readonly Child[]
): SVGElementTagNameMap[Tag] =>
  filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export const note = (text: string): HTMLElement => html('p', { class: 'note' }, text);

export const section = (title: string, ...children: readonly Child[]): HTMLElement =>
  html('section', {}, html('h2', {}, title), ...children);

/** A framed figure, with its buttons beside the title. */
export const card = (
  kind: string,
  title: string,
  buttons: readonly Child[],
  ...children: readonly Child[]
): HTMLElement =>
  html(
    'figure',
    { class: `card ${kind}` },
    html('figcaption', {}, html('h3', {}, title), ...buttons),
    ...children,
  );

export function button(text: string, act: () => unknown): HTMLButtonElement {
  const element = html('button', { type: 'button' }, text);
  element.addEventListener('click', act);
  return element;
}

export const labelled = (text: string, ...controls: readonly Child[]): HTMLElement =>
  html('label', {}, html('span', {}, text), ...controls);

export const menu = (name: string, choices: readonly string[]): HTMLSelectElement =>
  html('select', { 'aria-label': name }, ...choices.map((choice) => html('option', {}, choice)));

export function download(title: string, ending: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  const stem =
    title
      .match(/[\p{L}\d]+/gu)
      ?.join('-')
      .toLowerCase()
      .slice(0, 80) ?? 'figure';
  html('a', { href, download: `${stem}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const downloadPng = (title: string, canvas: HTMLCanvasElement): void =>
  canvas.toBlob((blob) => blob && download(title, 'png', blob));

/** A white canvas of the given size in CSS pixels, drawn finely enough for a slide. */
export function slide(width: number, height: number): CanvasRenderingContext2D {
  const zoom = 2400 / Math.max(width, height);
  const canvas = html('canvas', { width: Math.round(zoom * width), height: Math.round(zoom * height) });
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  pen.fillStyle = '#fff';
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.scale(zoom, zoom);
  return pen;
}
