/** How the report holds surfaces. The viewer reads these types too. */
import type { Figure } from '../../graph/report/content.js';

/**
 * The index of a block in the scene. A block is a list of whole numbers. Each is stored as its difference d from
 * the one before, as 2d or -2d - 1, in four planes of bytes with the lowest first, deflated, in base64.
 */
export type Block = number;

export type Range = readonly [low: number, high: number];

/** The number q stands for low + (q - 1)·step, and 0 for a value that is not finite. */
export interface Column {
  readonly block: Block;
  readonly step: number;
  /** Of the finite values, before any thinning. */
  readonly range: Range;
}

export interface PackedArray {
  readonly name: string;
  /** One for each component. */
  readonly columns: readonly Column[];
  /** The range of its Euclidean norm. */
  readonly norms: Range;
}

export interface PackedSurface {
  readonly coordinates: readonly Column[];
  /** Three points each. */
  readonly triangles: Block;
  readonly normal?: PackedArray;
}

export interface SceneFrame {
  /** It is empty where the labels say all. */
  readonly name: string;
  readonly labels: Readonly<Record<string, number>>;
  readonly surface: PackedSurface;
  readonly arrays: readonly PackedArray[];
  /** How many points the drawing has, and how many of them are shown. */
  readonly points: readonly [all: number, shown: number];
}

export interface Scene extends Figure {
  readonly kind: 'scene';
  readonly blocks: readonly string[];
  readonly frames: readonly SceneFrame[];
  /** Before some were left out. */
  readonly frameCount: number;
  readonly start: number;
}
