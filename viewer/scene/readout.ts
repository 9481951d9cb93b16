/** The value under the pointer, or under a finger that taps. */
import type { Quantity } from './quantities.js';
import { html } from '../dom.js';
import { roundedTo } from '../numbers.js';
import type { Model } from './model.js';
import type { Stage } from './stage.js';

function valueText({ name, range: [low, high] }: Quantity, level: number): string {
  const resolution = Math.max(1e-4 * (high - low), 1e-7 * Math.abs(high));
  return level < -1
    ? `${name} has no value`
    : `${name} = ${roundedTo(low + level * (high - low), resolution)}`;
}

export class Readout {
  private readonly element = html('output', { class: 'readout', hidden: '' });
  private quantity: Quantity | undefined;
  private pointer: readonly [x: number, y: number] | undefined;
  private isDue = false;

  constructor(
    private readonly stage: Stage,
    private readonly model: Model,
  ) {
    const { canvas } = stage;
    stage.element.append(this.element);
    const follow = (event: MouseEvent): void =>
      this.move(event.buttons === 0 ? [event.offsetX, event.offsetY] : undefined);
    canvas.addEventListener('pointermove', follow);
    canvas.addEventListener('pointerup', follow);
    canvas.addEventListener('wheel', follow, { passive: true });
    canvas.addEventListener(
      'pointerleave',
      ({ pointerType }) => pointerType === 'touch' || this.move(undefined),
    );
    canvas.addEventListener('dblclick', ({ offsetX, offsetY }) => {
      const hit = stage.pick(offsetX, offsetY);
      if (hit) stage.turnAbout(hit.place);
      this.move(undefined);
    });
  }

  show(quantity: Quantity | undefined): void {
    this.quantity = quantity;
    this.move(this.pointer);
  }

  private move(pointer: Readout['pointer']): void {
    this.pointer = pointer;
    if (!this.isDue) requestAnimationFrame(() => this.update());
    this.isDue = true;
  }

  private update(): void {
    const { element, stage, model, pointer, quantity } = this;
    this.isDue = false;
    const hit = pointer && stage.pick(...pointer);
    element.hidden = !hit;
    if (!hit) return;
    const point = model.pointAt(hit.place).map((x) => roundedTo(x, 1e-4 * model.radius));
    element.replaceChildren(
      html('b', {}, quantity && valueText(quantity, hit.level)),
      `at (${point.join(', ')})`,
    );
    const [x, y] = pointer;
    element.style.left = `${Math.max(4, Math.min(x + 14, stage.element.clientWidth - element.offsetWidth - 4))}px`;
    element.style.top = `${y < 70 ? y + 20 : y - element.offsetHeight - 12}px`;
  }
}
