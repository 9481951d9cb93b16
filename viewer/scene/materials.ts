/**
 * The shaders. A point's `level` is its value as a share of the frame's range, which keeps single precision
 * enough. Levels are interpolated before they become colours, so no colour appears that the map lacks.
 */
import { DoubleSide, ShaderMaterial, type Texture, Vector2 } from 'three';

/** The level of a point without a finite value. */
export const MISSING = -1e6;

const vertexShader = `
attribute float level;
varying float share;
varying vec3 place, seen, direction;
void main() {
  share = level;
  place = position;
  seen = (modelViewMatrix * vec4(position, 1.0)).xyz;
  direction = normalMatrix * normal;
  gl_Position = projectionMatrix * vec4(seen, 1.0);
}`;

const SURFACE = `
uniform sampler2D colours;
uniform vec2 toColour, toContour;
uniform float pixelRatio;
varying float share;
varying vec3 seen, direction;
void main() {
  float t = clamp(toColour.x + toColour.y * share, 0.0, 1.0);
  vec3 colour = share < -1.0 ? vec3(0.76, 0.79, 0.83) : texture2D(colours, vec2((0.5 + 255.0 * t) / 256.0, 0.5)).rgb;

  float band = toContour.x + toContour.y * share;
  float slope = pixelRatio * length(vec2(dFdx(band), dFdy(band)));
  float line = slope > 0.0 ? 1.0 - smoothstep(0.2, 1.0, abs(band - round(band)) / slope) : 0.0;
  vec3 ink = vec3(dot(colour, vec3(0.3, 0.6, 0.1)) > 0.3 ? 0.05 : 1.0);
  colour = mix(colour, ink, 0.45 * line * (1.0 - smoothstep(0.2, 0.5, slope)));

  vec3 facet = normalize(cross(dFdx(seen), dFdy(seen)));
  vec3 n = dot(direction, direction) > 0.01 ? normalize(direction) : facet;
  if (dot(n, facet) < 0.0) n = -n;
  vec3 eye = normalize(-seen), lamp = normalize(vec3(-0.45, 0.65, 0.62));
  float light = 0.52 + 0.2 * max(dot(n, lamp), 0.0) + 0.29 * sqrt(max(dot(n, eye), 0.0));
  float gloss = 0.07 * pow(max(dot(n, normalize(lamp + eye)), 0.0), 48.0);
  gl_FragColor = vec4(mix(colour * light, vec3(1.0), 1.5 * gloss), 1.0);
}`;

/** Places lie in the unit ball, so with 2 added they are never the 0 of the background. */
const PROBE = `
varying float share;
varying vec3 place;
void main() {
  gl_FragColor = vec4(place + 2.0, share);
}`;

/** The uniforms take a level to the place in the colour map, and to the number of the contour line, as a + b·level. */
export class SurfaceMaterial extends ShaderMaterial {
  override uniforms = {
    colours: { value: null as Texture | null },
    toColour: { value: new Vector2() },
    toContour: { value: new Vector2() },
    pixelRatio: { value: 1 },
  };

  constructor() {
    super({
      vertexShader,
      fragmentShader: SURFACE,
      side: DoubleSide,
      polygonOffset: true,
      polygonOffsetFactor: 1,
      polygonOffsetUnits: 1,
    });
  }
}

export const probeMaterial = (): ShaderMaterial =>
  new ShaderMaterial({ vertexShader, fragmentShader: PROBE, side: DoubleSide });
