/** How long the rest of a loop will take, from the cost of its recent passes. */
export class Pace {
  private count = 0;
  private mean = 0;

  /** `total` is the expected number of passes. */
  constructor(readonly total: number) {}

  /** The mean forgets all but about a tenth of the loop. The first two passes pay for warming up, and count only until there are others. */
  add(seconds: number): void {
    const memory = Math.min(Math.max(1, ++this.count - 2), Math.max(10, this.total / 10));
    this.mean += (seconds - this.mean) / memory;
  }

  secondsLeft(passesDone: number): number {
    return this.mean * Math.max(0, this.total - passesDone);
  }
}
