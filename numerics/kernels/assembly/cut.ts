// Quadrature points on the flat pieces of surface in a batch of tetrahedra.
import { BATCH_POINTS, COLUMN_BYTES } from '../layout';
import { first, mulAdd, pair, second } from './pair';

/** The corner that was found last: x and y as a pair, and z. */
let xy0 = f64x2.splat(0);
let z0: f64 = 0;

/** Sets the corner on the edge from the vertex a to the vertex b. */
function findCorner(levels: usize, a: u32, b: u32): void {
  const inner = load<f64>(levels + (a << 3));
  const t = inner / (inner - load<f64>(levels + (b << 3)));
  const s = 1 - t;
  xy0 = pair(
    s * ((a === 1) as f64) + t * ((b === 1) as f64),
    s * ((a === 2) as f64) + t * ((b === 2) as f64),
  );
  z0 = s * ((a === 3) as f64) + t * ((b === 3) as f64);
}

/**
 * Writes points to the columns `xi` and `weights` for as many of `count` cells as fit, and returns that
 * number. `levels` has four values for each cell, and `edges` eight vertices for each set of negative ones.
 * `rule` has columns of s, t and weights, `size` entries each and one of padding.
 */
export function cutCells(
  count: i32,
  levels: usize,
  edges: usize,
  rule: usize,
  size: i32,
  starts: usize,
  xi: usize,
  weights: usize,
): i32 {
  const ruleStride = ((size + 1) as usize) << 3;
  let point = 0;
  let cell = 0;
  for (; cell < count && point + 2 * size <= BATCH_POINTS; cell++) {
    const zero = f64x2.splat(0);
    const negatives =
      i64x2.bitmask(f64x2.lt(v128.load(levels), zero)) |
      (i64x2.bitmask(f64x2.lt(v128.load(levels, 16), zero)) << 2);
    const ends = edges + (negatives << 3);
    const corners = negatives === 0 || negatives === 15 ? 0 : 4 - (popcnt(negatives) & 1);
    findCorner(levels, load<u8>(ends), load<u8>(ends, 1));
    const origin = xy0;
    const height = z0;
    findCorner(levels, load<u8>(ends, 2), load<u8>(ends, 3));
    for (let corner = 2; corner < corners; corner++) {
      const a = f64x2.sub(xy0, origin);
      const az = z0 - height;
      findCorner(levels, load<u8>(ends + 2 * corner), load<u8>(ends + 2 * corner, 1));
      const b = f64x2.sub(xy0, origin);
      const bz = z0 - height;
      const nx = second(a) * bz - az * second(b);
      const ny = az * first(b) - first(a) * bz;
      const nz = first(a) * second(b) - second(a) * first(b);
      const area = Math.sqrt(nx * nx + ny * ny + nz * nz);
      if (!(area > 0)) continue;
      for (let i = 0; i < size; i += 2) {
        const s = v128.load(rule + (i << 3));
        const t = v128.load(rule + ruleStride + (i << 3));
        const at = (point + i) << 3;
        v128.store(
          xi + at,
          mulAdd(mulAdd(f64x2.splat(first(origin)), s, f64x2.splat(first(a))), t, f64x2.splat(first(b))),
        );
        v128.store(
          xi + at,
          mulAdd(mulAdd(f64x2.splat(second(origin)), s, f64x2.splat(second(a))), t, f64x2.splat(second(b))),
          COLUMN_BYTES,
        );
        v128.store(
          xi + at,
          mulAdd(mulAdd(f64x2.splat(height), s, f64x2.splat(az)), t, f64x2.splat(bz)),
          2 * COLUMN_BYTES,
        );
        v128.store(weights + at, f64x2.mul(f64x2.splat(area), v128.load(rule + 2 * ruleStride + (i << 3))));
      }
      point += size;
    }
    // An odd count ends in the rule's padding, whose weight is zero.
    point += point & 1;
    store<i32>(starts + ((cell + 1) << 2), point);
    levels += 32;
  }
  return cell;
}
