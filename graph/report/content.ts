/** What report.html holds, as JSON. The viewer reads these types too, so the file imports nothing. */

/** What a port of type "figure" carries. The viewer has a way to show each kind. */
export interface Figure {
  readonly kind: string;
}

export interface Axis {
  readonly name: string;
  readonly isLogarithmic: boolean;
}

export interface Line {
  readonly name: string;
  readonly points: readonly (readonly [x: number, y: number])[];
  /** Shown beside the name. */
  readonly remark?: string;
}

export interface Plot extends Figure {
  readonly kind: 'plot';
  readonly x: Axis;
  readonly y: Axis;
  readonly lines: readonly Line[];
  readonly notes: readonly string[];
}

export type Cells = readonly (readonly string[])[];

export interface Titled<T> {
  readonly title: string;
  readonly body: T;
}

export interface ShownNode {
  readonly id: string;
  readonly type: string;
  readonly status: 'computed' | 'cached' | 'unneeded';
  readonly seconds: number;
}

export interface ShownGraph {
  readonly nodes: readonly ShownNode[];
  readonly edges: readonly (readonly [from: number, to: number])[];
}

export interface ShownParam {
  readonly name: string;
  readonly text: string;
  readonly isDefault: boolean;
  readonly description?: string;
}

/** All about one row of a study, or about a single run. */
export interface Details {
  /** The row's index among all rows. */
  readonly row: number;
  readonly label: string;
  readonly pipeline: string;
  readonly figures: readonly Titled<Figure>[];
  /** For each output: its name, its value, and what was expected. */
  readonly outputs: Cells;
  /** Outputs that are tables. Each starts with its titles. */
  readonly tables: readonly Titled<Cells>[];
  readonly params: readonly ShownParam[];
  readonly graph: ShownGraph;
  readonly notes: readonly string[];
}

export interface ShownStudy {
  readonly name?: string;
  readonly description?: string;
  /** It starts with its titles. */
  readonly table: Cells;
  readonly plots: readonly Titled<Plot>[];
}

export interface Content {
  readonly name: string;
  readonly description?: string;
  readonly date: string;
  readonly seconds: number;
  readonly checks: { readonly met: number; readonly count: number };
  /** Why a single run stopped before its end. */
  readonly stop?: string;
  /** Rows that failed, and expectations that were missed. */
  readonly shortfalls: readonly string[];
  readonly warnings: readonly string[];
  /** Empty for a single run. */
  readonly studies: readonly ShownStudy[];
  /** The first is shown first. */
  readonly details: readonly Details[];
}
