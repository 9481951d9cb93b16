/** What is drawn flat over the surface, on the screen and in a saved picture: the colour bar and the axes. */
import { scaleLinear } from 'd3-scale';
import { type Quaternion, Vector3 } from 'three';
import { shortNumber } from '../numbers.js';
import { FONT, INK, MUTED } from '../theme.js';
import type { ColourScale } from './colours.js';

/** The strip at the bottom that the colour bar takes. */
export const LEGEND_HEIGHT = 64;

export interface Legend {
  readonly bar?: { readonly title: string; readonly scale: ColourScale };
  /** Lines for the top left corner. */
  readonly captions: readonly string[];
}

/** With a white edge, in case the surface lies behind it. */
function write(
  pen: CanvasRenderingContext2D,
  text: string,
  x: number,
  y: number,
  colour: string,
  weight = 400,
): void {
  Object.assign(pen, {
    font: `${weight} 13px ${FONT}`,
    fillStyle: colour,
    strokeStyle: '#ffffffcc',
    lineWidth: 3,
    lineJoin: 'round',
  });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function drawBar(
  pen: CanvasRenderingContext2D,
  width: number,
  height: number,
  { title, scale }: NonNullable<Legend['bar']>,
): void {
  const length = Math.min(420, width - 64);
  const [left, top] = [(width - length) / 2, height - 40];
  const place = scaleLinear(scale.range, [left, left + length]);
  const labelsFor = (most: number): [number, string][] =>
    place.ticks(most).map((tick) => [tick, shortNumber(tick, 12)]);
  const fits = (labels: readonly [number, string][]): boolean =>
    labels.length * (14 + 7.5 * Math.max(...labels.map(([, text]) => text.length))) < length;
  pen.drawImage(scale.strip, left, top, length, 12);
  write(pen, title, width / 2, top - 12, INK, 600);
  for (const [tick, text] of [7, 5, 4, 3].map(labelsFor).find(fits) ?? labelsFor(2)) {
    write(pen, text, place(tick), top + 26, MUTED);
    pen.fillRect(place(tick) - 0.5, top + 12, 1, 4);
  }
}

function drawAxes(pen: CanvasRenderingContext2D, x: number, y: number, view: Quaternion): void {
  ['x', 'y', 'z'].forEach((name, axis) => {
    const tip = new Vector3().setComponent(axis, 1).applyQuaternion(view.clone().invert());
    Object.assign(pen, { strokeStyle: MUTED, lineWidth: 1 });
    pen.stroke(new Path2D(`M${x} ${y}l${20 * tip.x} ${-20 * tip.y}`));
    write(pen, name, x + 28 * tip.x, y - 28 * tip.y, MUTED);
  });
}

export function drawLegend(
  pen: CanvasRenderingContext2D,
  width: number,
  height: number,
  { bar, captions }: Legend,
  view: Quaternion,
): void {
  Object.assign(pen, { textAlign: 'center', textBaseline: 'middle' });
  if (bar) drawBar(pen, width, height, bar);
  drawAxes(pen, width - 44, 44, view);
  pen.textAlign = 'left';
  captions.forEach((caption, i) =>
    write(pen, caption, 18, 20 + 20 * i, i === 0 ? INK : MUTED, i === 0 ? 600 : 400),
  );
}
