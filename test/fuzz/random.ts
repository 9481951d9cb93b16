/** All choices of one trial follow from its seed. */
export class Random {
  constructor(private state: number) {}

  /** From 0 to below `count`, by Mulberry32. */
  below(count: number): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let t = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return Math.floor((((t ^ (t >>> 14)) >>> 0) / 2 ** 32) * count);
  }

  oneIn(count: number): boolean {
    return this.below(count) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  /** From 1 to about `most`, with each order of magnitude as likely as any other. */
  size(most: number): number {
    return Math.round(most ** (this.below(1000) / 999));
  }

  times<T>(count: number, make: (index: number) => T): T[] {
    return Array.from({ length: count }, (_, index) => make(index));
  }

  /** Deletes, inserts, moves or repeats a few of the pieces. */
  mutate(pieces: readonly string[], words: readonly string[], mostRepeats: number): string {
    const changed = [...pieces];
    for (let edits = this.size(4); edits > 0; edits--) {
      const [at, length] = [this.below(changed.length), this.size(8)];
      const edit = this.pick([
        () => changed.splice(at, length),
        () => changed.splice(at, this.below(2), this.pick(words)),
        () => changed.splice(at, 1, this.pick(words)),
        () => changed.splice(at, this.below(2), this.pick(pieces)),
        () => changed.splice(this.below(changed.length), 0, ...changed.splice(at, length)),
        () =>
          changed.splice(
            at,
            0,
            changed
              .slice(at, at + length)
              .join('')
              .slice(0, 200)
              .repeat(this.size(mostRepeats)),
          ),
      ]);
      edit();
    }
    return changed.join('');
  }
}

/** An input, and a way to give it to the product. That returns whether it was accepted, and throws only for a fault. */
export interface Trial {
  readonly input: unknown;
  readonly run: () => boolean;
}

/** `folder` is the fuzzer's own. */
export type Fuzzer = (random: Random, folder: string) => Trial;
