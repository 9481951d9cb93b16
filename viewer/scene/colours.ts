/** From values to colours. */
import { scaleLinear } from 'd3-scale';
import {
  interpolateCividis,
  interpolateInferno,
  interpolateRdBu,
  interpolateTurbo,
  interpolateViridis,
} from 'd3-scale-chromatic';
import type { Range } from '../../nodes/output/scene.js';
import { html } from '../dom.js';

const MAPS = {
  Viridis: interpolateViridis,
  'Blue to red': (t: number): string => interpolateRdBu(0.97 - 0.94 * t),
  Inferno: interpolateInferno,
  Cividis: interpolateCividis,
  Turbo: interpolateTurbo,
};

export const MAP_NAMES = ['Automatic', ...Object.keys(MAPS)];

export interface ColourScale {
  readonly range: Range;
  /** The colours from the low end to the high one, one pixel high. */
  readonly strip: HTMLCanvasElement;
  /** The distance between contour lines, which lie at its multiples. */
  readonly interval: number;
}

function stripOf(colourAt: (t: number) => string): HTMLCanvasElement {
  const strip = html('canvas', { width: 256, height: 1 });
  const pen = strip.getContext('2d') as CanvasRenderingContext2D;
  for (let i = 0; i < 256; i++) {
    pen.fillStyle = colourAt(i / 255);
    pen.fillRect(i, 0, 1, 1);
  }
  return strip;
}

/**
 * Values that reach well to both sides of 0 get a map with 0 in its middle. Those that differ only by
 * round-off get one colour. An end that the reader has chosen is not NaN.
 */
export function colourScale([least, greatest]: Range, mapName: string, chosen: Range): ColourScale {
  const size = Math.max(-least, greatest);
  const isSigned = Math.min(-least, greatest) > 0.25 * size;
  const name = (mapName in MAPS ? mapName : isSigned ? 'Blue to red' : 'Viridis') as keyof typeof MAPS;
  const margin = greatest - least > 1e-7 * size ? 0 : 0.1 * size || 1;
  const automatic: Range =
    name === 'Blue to red' && isSigned ? [-size, size] : [least - margin, greatest + margin];
  const [low, high] = automatic.map((end, i) => (Number.isFinite(chosen[i]) ? chosen[i] : end));
  const range: Range = low < high ? [low, high] : automatic;
  const [first, second] = scaleLinear(range, [0, 1]).ticks(14);
  return { range, strip: stripOf(MAPS[name]), interval: second - first };
}
