/** The points of an integral over a slab: for each cell some instants, and at each of them a rule in space. */
import type { Rule } from '../../numerics/quadrature/rules.js';
import { type BulkDomain, everyCell } from '../space/batch.js';
import { piecesDomain } from './domains.js';
import type { Slab } from './geometry.js';
import { NodalBasis } from '../../numerics/quadrature/nodal.js';

/** So many instants are listed ahead. One cell adds at most 21 for each of the 13 parts of its interval. */
const [AHEAD, ROOM] = [1024, 1024 + 13 * 21];

/** The instants of some cells, which are taken a batch at a time. */
class Instants {
  count = 0;
  readonly cells = new Int32Array(ROOM);
  readonly shares = new Float64Array(ROOM);
  readonly weights = new Float64Array(ROOM);
  /** The level set at the cell's four vertices. */
  readonly levels = new Float64Array(4 * ROOM);

  add(cell: number, share: number, weight: number): void {
    this.cells[this.count] = cell;
    this.shares[this.count] = share;
    this.weights[this.count++] = weight;
  }

  /** Only if the levels, which are written already, differ in sign. */
  addIfCut(cell: number, share: number, weight: number): void {
    let negatives = 0;
    for (let i = 4 * this.count; i < 4 * this.count + 4; i++) negatives += Number(this.levels[i] < 0);
    if (negatives & 3) this.add(cell, share, weight);
  }

  /** `inSpace` gets instants in the place of cells, and `list` adds those of a cell. */
  domain(inSpace: BulkDomain, list: (cell: number) => void): BulkDomain {
    let [taken, listed] = [0, 0];
    return {
      isUniform: inSpace.isUniform,
      fillAll: (batch, from, to) => {
        if (taken === this.count) {
          this.count = taken = 0;
          for (listed = from; listed < to && this.count < AHEAD; listed++) list(listed);
        }
        inSpace.fillAll(batch, taken, this.count);
        for (let item = 0; item < batch.itemCount; item++, taken++)
          batch.setInstant(item, this.cells[taken], this.shares[taken], this.weights[taken]);
        return taken < this.count ? this.cells[taken] : listed;
      },
    };
  }

  pieces(rule: Rule, list: (cell: number) => void): BulkDomain {
    const cells = Int32Array.from(this.levels.keys());
    return this.domain(piecesDomain(rule, { mesh: { cells }, levels: this.levels }), list);
  }
}

/** The whole prisms, by a product rule. */
export function prismsDomain(rule: Rule, line: Rule): BulkDomain {
  const instants = new Instants();
  return instants.domain(everyCell(rule), (cell) => {
    for (let at = 0; at < line.length; at += 2) instants.add(cell, line[at], line[at + 1]);
  });
}

/** The surface at the start (0) or the end (1) of the slab. */
export function endDomain(rule: Rule, { mesh: { cells }, levels, times }: Slab, end: 0 | 1): BulkDomain {
  const instants = new Instants();
  return instants.pieces(rule, (cell) => {
    for (let i = 0; i < 4; i++)
      instants.levels[4 * instants.count + i] =
        levels[times.length * cells[4 * cell + i] + end * (times.length - 1)];
    instants.addIfCut(cell, end, 1);
  });
}

/** All that the surface sweeps. An integrand has a kink whenever it passes a vertex, so `line` is used between those times. */
export function sweptDomain(
  rule: Rule,
  line: Rule,
  { mesh: { cells }, levels, times, crossings }: Slab,
): BulkDomain {
  const [instants, basis, { length }] = [new Instants(), new NodalBasis(times), times];
  const weights = new Float64Array(length);
  const crossingAfter = (cell: number, share: number): number => {
    let next = 1;
    for (let place = 4 * cell; place < 4 * cell + 4; place++) {
      for (let i = (length - 1) * cells[place], end = i + length - 1; i < end; i++)
        if (crossings[i] > share + SIMULTANEOUS && crossings[i] < next) next = crossings[i];
    }
    return next;
  };
  return instants.pieces(rule, (cell) => {
    for (let start = 0, end = 0; start < 1 - SIMULTANEOUS; start = end) {
      end = crossingAfter(cell, start);
      for (let at = 0; at < line.length; at += 2) {
        const share = start + (end - start) * line[at];
        basis.evaluate(share, weights);
        for (let i = 0; i < 4; i++) {
          let level = 0;
          for (let m = 0; m < length; m++) level += weights[m] * levels[length * cells[4 * cell + i] + m];
          instants.levels[4 * instants.count + i] = level;
        }
        instants.addIfCut(cell, share, (end - start) * line[at + 1]);
      }
    }
  });
}

/** Crossings this close differ by round-off only. */
const SIMULTANEOUS = 1e-13;
