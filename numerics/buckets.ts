/** The places that have the key k are places[starts[k]] up to places[starts[k + 1]], ascending. */
export interface Buckets {
  readonly starts: Int32Array;
  readonly places: Int32Array;
}

/** A counting sort of the places in `keys`, which are below `count`. A key of -1 is left out. */
export function bucketsOf(keys: Int32Array, count: number): Buckets {
  const starts = new Int32Array(count + 2);
  for (let i = 0; i < keys.length; i++) if (keys[i] >= 0) starts[keys[i] + 2]++;
  for (let key = 2; key < starts.length; key++) starts[key] += starts[key - 1];
  const places = new Int32Array(starts[count + 1]);
  for (let i = 0; i < keys.length; i++) if (keys[i] >= 0) places[starts[keys[i] + 1]++] = i;
  return { starts: starts.subarray(0, -1), places };
}
