/** Connected components by union-find. Each set is represented by its least member. */
export class DisjointSets {
  private readonly parents: Int32Array;

  constructor(size: number) {
    this.parents = new Int32Array(size);
    for (let i = 0; i < size; i++) this.parents[i] = i;
  }

  find(member: number): number {
    const { parents } = this;
    let i = member;
    while (parents[i] !== i) {
      parents[i] = parents[parents[i]];
      i = parents[i];
    }
    return i;
  }

  join(a: number, b: number): void {
    this.merge(this.find(a), b);
  }

  /** Joins a member's set to the one that `root` represents, unless that is -1. Returns what represents them now. */
  merge(root: number, member: number): number {
    const other = this.find(member);
    if (root < 0 || root === other) return other;
    this.parents[Math.max(root, other)] = Math.min(root, other);
    return Math.min(root, other);
  }

  /** Numbers the sets from 0, and gives each member's set. */
  label(): { labels: Int32Array; count: number } {
    const labels = new Int32Array(this.parents.length);
    let count = 0;
    for (let i = 0; i < labels.length; i++) {
      const root = this.find(i);
      labels[i] = root === i ? count++ : labels[root];
    }
    return { labels, count };
  }
}
