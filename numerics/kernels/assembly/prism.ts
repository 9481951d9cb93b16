// Element matrices on prisms, a cell times an interval, from those in space at single instants.
import { mulAdd } from './pair';

/**
 * For each of `count` instants, adds tests[m]·trials[l]·block to the block (m, l) of the element that starts at the
 * instant's entry of `targets`, plus `offset`. Blocks have `rows` × `columns` entries, and lie one after the other.
 */
export function addTimeProducts(
  count: i32,
  targets: usize,
  offset: usize,
  rowStride: usize,
  blocks: usize,
  rows: i32,
  columns: i32,
  tests: usize,
  testCount: i32,
  trials: usize,
  trialCount: i32,
): void {
  const rowBytes = (columns as usize) << 3;
  const pairBytes = rowBytes & ~15;
  for (let instant = 0; instant < count; instant++) {
    let row = (load<u32>(targets + (instant << 2)) as usize) + offset;
    for (let m = 0; m < testCount; m++) {
      const test = load<f64>(tests + (m << 3));
      let source = blocks;
      for (let i = 0; i < rows; i++) {
        let target = row;
        for (let l = 0; l < trialCount; l++) {
          const factor = test * load<f64>(trials + (l << 3));
          const factors = f64x2.splat(factor);
          for (let at: usize = 0; at < pairBytes; at += 16)
            v128.store(target + at, mulAdd(v128.load(target + at), factors, v128.load(source + at)));
          if (pairBytes < rowBytes)
            store<f64>(
              target + pairBytes,
              load<f64>(target + pairBytes) + factor * load<f64>(source + pairBytes),
            );
          target += rowBytes;
        }
        source += rowBytes;
        row += rowStride;
      }
    }
    blocks += rowBytes * rows;
    tests += (testCount as usize) << 3;
    trials += (trialCount as usize) << 3;
  }
}
