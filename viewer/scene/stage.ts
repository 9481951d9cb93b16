/** The camera and the canvases. It draws only when something has changed. */
import { Box3, FloatType, Mesh, PerspectiveCamera, Vector3, WebGLRenderer, WebGLRenderTarget } from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';
import { html, slide } from '../dom.js';
import { drawLegend, LEGEND_HEIGHT, type Legend } from './legend.js';
import { probeMaterial } from './materials.js';
import type { Model } from './model.js';

export interface Hit {
  readonly place: Vector3;
  readonly level: number;
}

const FIRST_DIRECTION = new Vector3(0.72, -0.46, 0.52).normalize();

export class Stage {
  readonly element: HTMLElement;
  private legend: Legend = { captions: [] };
  private readonly renderer: WebGLRenderer;
  private readonly overlay = html('canvas', { class: 'overlay' });
  private readonly camera = new PerspectiveCamera(26);
  private readonly controls: OrbitControls;
  private readonly probe = new Mesh(undefined, probeMaterial());
  private readonly pixel = new WebGLRenderTarget(1, 1, { type: FloatType });
  private isDue = false;
  /** Until the reader moves the camera, it follows the size of the stage. */
  private isMoved = false;

  /** Nothing if the browser has no WebGL 2. */
  static open(model: Model, removal: AbortSignal): Stage | undefined {
    const canvas = html('canvas', { tabindex: 0, role: 'img', 'aria-label': 'The surface in 3D' });
    const context = canvas.getContext('webgl2', { antialias: true });
    return context ? new Stage(model, canvas, context, removal) : undefined;
  }

  private constructor(
    private readonly model: Model,
    readonly canvas: HTMLCanvasElement,
    context: WebGL2RenderingContext,
    private readonly removal: AbortSignal,
  ) {
    this.element = html('div', { class: 'stage' }, canvas, this.overlay);
    this.renderer = new WebGLRenderer({ canvas, context });
    this.camera.up.set(0, 0, 1);
    this.controls = Object.assign(new OrbitControls(this.camera, canvas), {
      zoomToCursor: true,
      minDistance: 1e-4,
      maxDistance: 30,
      keyRotateSpeed: 20,
    });
    this.controls.listenToKeyEvents(canvas);
    this.controls.addEventListener('change', () => this.redraw());
    this.controls.addEventListener('start', () => (this.isMoved = true));
    canvas.addEventListener('webglcontextrestored', () => this.redraw());
    document.fonts.addEventListener('loadingdone', () => this.redraw(), { signal: removal });
    const observer = new ResizeObserver(() => (this.isMoved ? this.redraw() : this.reset()));
    observer.observe(this.element);
    removal.addEventListener('abort', () => {
      observer.disconnect();
      this.controls.dispose();
      this.renderer.dispose();
      this.renderer.forceContextLoss();
    });
  }

  private get size(): [width: number, height: number] {
    return [this.element.clientWidth || 1, this.element.clientHeight || 1];
  }

  show(legend: Legend): void {
    this.legend = legend;
    this.redraw();
  }

  /** Back to the first direction, at the distance from which the surface fills the room above the colour bar. */
  reset(): void {
    const {
      camera,
      model: { places, sides },
    } = this;
    const [width, height] = this.size;
    // A moving surface needs room for all its frames, so this one is stretched over their box.
    const own = new Box3().setFromArray(places);
    const [middle, stretch] = [
      own.getCenter(new Vector3()),
      sides.clone().addScalar(1e-6).divide(own.getSize(new Vector3()).addScalar(1e-6)),
    ];
    camera.position.copy(FIRST_DIRECTION);
    camera.lookAt(0, 0, 0);
    const perPixel = Math.tan((camera.fov * Math.PI) / 360) / height;
    const [across, up] = [0.86 * width * perPixel, 0.88 * (height - LEGEND_HEIGHT) * perPixel];
    const [back, point] = [camera.quaternion.clone().invert(), new Vector3()];
    let distance = 1;
    for (let i = 0; i < places.length; i += 3) {
      const { x, y, z } = point.fromArray(places, i).sub(middle).multiply(stretch).applyQuaternion(back);
      distance = Math.max(distance, z + Math.abs(x) / across, z + Math.abs(y) / up);
    }
    camera.position.multiplyScalar(distance);
    this.turnAbout(new Vector3());
    this.isMoved = false;
  }

  turnAbout(place: Vector3): void {
    this.controls.target.copy(place);
    this.controls.update();
    this.redraw();
  }

  /** Draws the one pixel at a place of the stage, with the surface's place and level for its colour. */
  pick(x: number, y: number): Hit | undefined {
    const { renderer, probe, pixel } = this;
    if (!renderer.extensions.has('EXT_color_buffer_float')) return undefined;
    probe.geometry = this.model.surface.geometry;
    this.aim(x - 0.5, y - 0.5, 1, 1);
    renderer.setRenderTarget(pixel);
    renderer.setClearColor(0, 0);
    renderer.render(probe, this.camera);
    const found = new Float32Array(4);
    renderer.readRenderTargetPixels(pixel, 0, 0, 1, 1, found);
    renderer.setRenderTarget(null);
    this.aim(0, 0, ...this.size);
    return found[0] === 0
      ? undefined
      : { place: new Vector3().fromArray(found).subScalar(2), level: found[3] };
  }

  /** What the stage shows, at a higher resolution and without the empty room at its sides. */
  snapshot(): HTMLCanvasElement {
    const [{ places }, [whole, height], point] = [this.model, this.size, new Vector3()];
    let reach = 0;
    for (let i = 0; i < places.length; i += 3)
      reach = Math.max(reach, Math.abs(point.fromArray(places, i).project(this.camera).x));
    const width = Math.min(whole, Math.max(1.5 * height, 1.1 * reach * whole));
    const pen = slide(width, height);
    this.render(pen.canvas.width / width, width);
    pen.drawImage(this.canvas, 0, 0, width, height);
    drawLegend(pen, width, height, this.legend, this.camera.quaternion);
    this.redraw();
    return pen.canvas;
  }

  redraw(): void {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      if (this.removal.aborted) return;
      const [[width, height], zoom] = [this.size, Math.min(devicePixelRatio, 2)];
      this.render(zoom, width);
      Object.assign(this.overlay, { width: zoom * width, height: zoom * height });
      const pen = this.overlay.getContext('2d') as CanvasRenderingContext2D;
      pen.scale(zoom, zoom);
      drawLegend(pen, width, height, this.legend, this.camera.quaternion);
    });
  }

  /** Points the camera at a part of the stage, whose middle is that of the room above the colour bar. */
  private aim(left: number, top: number, width: number, height: number): void {
    const { camera } = this;
    camera.near = this.controls.getDistance() / 100;
    camera.far = camera.position.length() + 1.5;
    camera.setViewOffset(...this.size, left, top + LEGEND_HEIGHT / 2, width, height);
  }

  /** Draws so much of the stage's width, about its middle. */
  private render(zoom: number, width: number): void {
    const {
      renderer,
      canvas,
      size: [whole, height],
    } = this;
    const [columns, rows] = [Math.round(zoom * width), Math.round(zoom * height)];
    if (canvas.width !== columns || canvas.height !== rows) renderer.setSize(columns, rows, false);
    this.aim((whole - width) / 2, 0, width, height);
    this.model.surface.material.uniforms.pixelRatio.value = zoom;
    renderer.setClearColor('#ffffff', 1);
    renderer.render(this.model, this.camera);
  }
}
