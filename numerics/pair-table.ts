/**
 * Numbers distinct pairs in the order in which they are first seen. The first of a pair is a vertex, which is
 * in few pairs. Its list stays in the cache while its neighbours are visited, as a hash table would not.
 */
export class PairTable {
  size = 0;
  /** For each vertex its latest pair, and for each pair the one before and its second member. Pairs are counted from 1 here. */
  private readonly heads: Int32Array;
  private readonly entries: Int32Array;

  /** Room that is never used takes no memory, so `most` may be generous. */
  constructor(vertexCount: number, most: number) {
    this.heads = new Int32Array(vertexCount);
    this.entries = new Int32Array(2 * most + 2);
  }

  numberOf(vertex: number, other: number): number {
    const { heads, entries } = this;
    for (let pair = heads[vertex]; pair > 0; pair = entries[2 * pair])
      if (entries[2 * pair + 1] === other) return pair - 1;
    const pair = ++this.size;
    entries[2 * pair] = heads[vertex];
    entries[2 * pair + 1] = other;
    heads[vertex] = pair;
    return pair - 1;
  }
}
