/** A binary heap of whole numbers, by a key each. Of equal keys the lesser number comes first. */
export class Heap {
  private readonly keys: number[] = [];
  private readonly items: number[] = [];

  push(item: number, key: number): void {
    let at = this.items.length;
    for (; at > 0 && this.precedes(item, key, (at - 1) >> 1); at = (at - 1) >> 1)
      this.move((at - 1) >> 1, at);
    this.items[at] = item;
    this.keys[at] = key;
  }

  /** The first number, or -1 if there is none. */
  pop(): number {
    const { items, keys } = this;
    const [first = -1] = items;
    const item = items.pop();
    const key = keys.pop();
    if (item === undefined || key === undefined || items.length === 0) return first;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && this.precedes(items[child + 1], keys[child + 1], child)) child++;
      if (this.precedes(item, key, child)) break;
      this.move(child, at);
      at = child;
    }
    items[at] = item;
    keys[at] = key;
    return first;
  }

  private precedes(item: number, key: number, place: number): boolean {
    return key < this.keys[place] || (key === this.keys[place] && item < this.items[place]);
  }

  private move(from: number, to: number): void {
    this.items[to] = this.items[from];
    this.keys[to] = this.keys[from];
  }
}
