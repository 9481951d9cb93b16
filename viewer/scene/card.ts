/** A scene with its controls. */
import type { Range, Scene, SceneFrame } from '../../nodes/output/scene.js';
import { button, card, downloadPng, html, note } from '../dom.js';
import { count, rangeText, shortNumber } from '../numbers.js';
import { colourScale } from './colours.js';
import { Controls, captionOf } from './controls.js';
import { Model } from './model.js';
import { flowsOf, quantitiesOf, unionOf, vectorsOf } from './quantities.js';
import { Readout } from './readout.js';
import { Stage } from './stage.js';
import { valuesOf } from './unpack.js';

const HINT = 'Drag to turn, scroll or pinch to zoom, double-click to centre.';
const NO_WEBGL =
  'This browser has no WebGL 2, so the surface cannot be shown. Turn on hardware acceleration, or use another browser.';

function remarksOn({ frames, frameCount }: Scene, { points: [all, shown] }: SceneFrame): string[] {
  return [
    ...(shown < all ? [`Thinned to ${count(shown)} of ${count(all)} points.`] : []),
    ...(frames.length < frameCount ? [`${frames.length} of ${count(frameCount)} frames are shown.`] : []),
  ];
}

class Presenter {
  readonly controls: Controls;
  readonly footnote = note('');
  private readonly readout: Readout;
  private work: Promise<void> = Promise.resolve();
  private isWaiting = false;
  private isFirst = true;

  constructor(
    private readonly scene: Scene,
    private readonly model: Model,
    private readonly stage: Stage,
    removal: AbortSignal,
  ) {
    this.readout = new Readout(stage, model);
    this.controls = new Controls(scene, () => this.request(), removal);
  }

  /** Choices that are made while a frame is being unpacked are shown together after it. */
  private request(): Promise<void> {
    if (this.isWaiting) return this.work;
    this.isWaiting = true;
    this.stage.element.ariaBusy = 'true';
    this.work = this.work.then(async () => {
      this.isWaiting = false;
      await this.present().catch(
        (error: unknown) => (this.footnote.textContent = `The surface cannot be shown: ${String(error)}`),
      );
      this.stage.element.ariaBusy = String(this.isWaiting);
    });
    return this.work;
  }

  private async present(): Promise<void> {
    const { scene, model, stage, controls } = this;
    const frame = scene.frames[controls.slider.valueAsNumber];
    const [field, arrows] = [controls.field.selectedIndex, controls.arrows.selectedIndex - 1];
    const rangeOver = (of: (each: SceneFrame) => Range): Range =>
      unionOf((controls.commonScale.checked ? scene.frames : [frame]).map(of));
    const quantity = field < 0 ? undefined : quantitiesOf(frame)[field];
    const vector = arrows < 0 ? undefined : vectorsOf(frame)[arrows];
    const flow = [undefined, ...flowsOf(frame)][controls.streamlines.selectedIndex];
    const [geometry, values, vectors] = await Promise.all([
      model.geometryOf(frame.surface),
      quantity?.read(scene),
      vector && valuesOf(scene, vector.columns),
    ]);
    const chosen = [controls.ends[0].valueAsNumber, controls.ends[1].valueAsNumber] as const;
    const scale =
      quantity &&
      colourScale(
        rangeOver((each) => quantitiesOf(each)[field].range),
        controls.map.value,
        chosen,
      );
    const common =
      vector && controls.commonScale.checked
        ? rangeOver((each) => vectorsOf(each)[arrows].norms)[1]
        : undefined;

    model.show(
      geometry,
      values && scale && { values, range: quantity.range, scale, hasContours: controls.contours.checked },
    );
    model.edges.visible = controls.edges.checked;
    const longest = model.arrows.show(model.places, vectors, common);
    await model.streamlines.show(scene, geometry, flow);
    if (this.isFirst) stage.reset();
    this.isFirst = false;
    stage.show({
      bar: scale && { title: quantity.name, scale },
      captions: [
        captionOf(frame),
        ...(vector ? [`Arrows: ${vector.name}, up to ${shortNumber(longest, 3)}`] : []),
        ...(flow ? [`Streamlines: ${flow.name}`] : []),
      ].filter(Boolean),
    });
    this.readout.show(quantity);
    const extent = quantity ? [`${quantity.name} ranges from ${rangeText(quantity.range)}.`] : [];
    this.footnote.textContent = [...extent, ...remarksOn(scene, frame), HINT].join(' ');
  }
}

export function sceneCard(title: string, scene: Scene, removal: AbortSignal): HTMLElement {
  if (scene.frames.length === 0) return card('scene', title, [], note('There are no frames.'));
  const model = new Model(scene);
  const stage = Stage.open(model, removal);
  if (stage === undefined)
    return card('scene', title, [], html('p', { class: 'note', role: 'alert' }, NO_WEBGL));
  const { controls, footnote } = new Presenter(scene, model, stage, removal);
  const buttons = [
    button('Reset', () => stage.reset()),
    document.fullscreenEnabled &&
      button('Full screen', () =>
        document.fullscreenElement ? document.exitFullscreen() : element.requestFullscreen(),
      ),
    button('PNG', () => downloadPng(title, stage.snapshot())),
  ];
  const element: HTMLElement = card('scene', title, buttons, stage.element, controls.element, footnote);
  return element;
}
