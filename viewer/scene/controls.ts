/** The reader's choices for a scene. */
import type { Scene, SceneFrame } from '../../nodes/output/scene.js';
import { button, html, labelled, menu } from '../dom.js';
import { quantity } from '../numbers.js';
import { MAP_NAMES } from './colours.js';
import { flowsOf, quantitiesOf, vectorsOf } from './quantities.js';

const FRAME_MILLISECONDS = 350;

export const captionOf = ({ name, labels }: SceneFrame): string =>
  [name, ...Object.entries(labels).map(([label, value]) => `${label} = ${quantity(value)}`)]
    .filter(Boolean)
    .join(',  ');

const box = (): HTMLInputElement => html('input', { type: 'checkbox' });
const end = (name: string): HTMLInputElement =>
  html('input', { type: 'number', step: 'any', placeholder: 'auto', 'aria-label': name });
const ticked = (input: HTMLInputElement, text: string): HTMLElement => html('label', {}, input, text);

export class Controls {
  readonly element: HTMLElement;
  readonly field: HTMLSelectElement;
  /** The first choice of these two is none. */
  readonly arrows: HTMLSelectElement;
  readonly streamlines: HTMLSelectElement;
  readonly slider: HTMLInputElement;
  readonly map = menu('Colours', MAP_NAMES);
  readonly ends = [end('Lowest value'), end('Highest value')] as const;
  readonly contours = box();
  readonly edges = box();
  readonly commonScale = box();
  private isPlaying = false;

  /** `apply` shows what is chosen. */
  constructor({ frames, start }: Scene, apply: () => Promise<void>, removal: AbortSignal) {
    const [fields, vectors] = [quantitiesOf(frames[0]), vectorsOf(frames[0])];
    this.field = menu(
      'Field',
      fields.map(({ name }) => name),
    );
    this.arrows = menu('Arrows', ['None', ...vectors.map(({ name }) => name)]);
    this.arrows.selectedIndex = frames[0].arrays[0]?.columns.length === 3 ? 1 : 0;
    this.streamlines = menu('Streamlines', ['None', ...flowsOf(frames[0]).map(({ name }) => name)]);
    this.slider = html('input', {
      type: 'range',
      min: 0,
      max: frames.length - 1,
      value: start,
      'aria-label': 'Frame',
    });
    const update = (): Promise<void> => {
      this.slider.setAttribute('aria-valuetext', captionOf(frames[this.slider.valueAsNumber]));
      return apply();
    };
    let round = 0;
    const play = button('Play', async () => {
      this.isPlaying = !this.isPlaying;
      play.textContent = this.isPlaying ? 'Pause' : 'Play';
      for (const own = ++round; this.isPlaying && own === round && !removal.aborted; ) {
        this.slider.valueAsNumber = (this.slider.valueAsNumber + 1) % frames.length;
        await Promise.all([
          update(),
          new Promise((done) => setTimeout(done, Math.min(FRAME_MILLISECONDS, 10_000 / frames.length))),
        ]);
      }
    });
    const [hasFields, hasFrames] = [fields.length > 0, frames.length > 1];
    this.element = html(
      'div',
      { class: 'controls' },
      hasFrames &&
        html('div', { class: 'frames' }, play, this.slider, html('span', {}, `${frames.length} frames`)),
      hasFields && labelled('Field', this.field),
      vectors.length > 0 && labelled('Arrows', this.arrows),
      this.streamlines.length > 1 && labelled('Streamlines', this.streamlines),
      hasFields && labelled('Colours', this.map),
      hasFields && labelled('Range', html('div', { class: 'ends' }, ...this.ends)),
      html(
        'div',
        { class: 'switches' },
        hasFields && ticked(this.contours, 'Contours'),
        ticked(this.edges, 'Triangles'),
        hasFields && hasFrames && ticked(this.commonScale, 'One scale for all frames'),
      ),
    );
    this.field.addEventListener('input', () => this.ends.forEach((input) => (input.value = '')));
    this.element.addEventListener('input', () => void update());
    queueMicrotask(() => void update());
  }
}
