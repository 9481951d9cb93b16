/**
 * What a loop leaves in the cache: the small values of every pass, and now and then its state. None
 * of it depends on when the loop stops, so a later stop reads the earlier passes back.
 */
import type { Cache } from '../cache/cache.js';
import type { Entry } from '../execution.js';
import type { Values } from '../node.js';

/** The record of one pass. It grows as more is computed. */
export interface Page {
  /** By the port's key. A large value lies under a key of its own, and is marked `true`. */
  readonly ports: Record<string, Entry | true>;
  /** The warnings that came up on the way to the following pass. */
  onward: readonly string[];
  hasState: boolean;
  /** What it cost when it was computed. */
  seconds?: number;
}

const PAGES_PER_VOLUME = 64;

export class Journal {
  private readonly volumes = new Map<number, Page[]>();
  private isChanged = false;
  private readonly started = performance.now();
  private due = this.started + 200;

  /** `key` stands for the starting state and for the rule that gives the next. */
  constructor(
    private readonly cache: Cache | undefined,
    private readonly key: string,
    private readonly warn: (message: string) => void,
  ) {}

  keyOf(pass: number, what: string): string {
    return `${this.key}/${pass}/${what}`;
  }

  /** The volume of the pass becomes the only one in memory, beside that of the pass `alsoOpen`. */
  async page(pass: number, alsoOpen = pass): Promise<Page> {
    const [index, other] = [pass, alsoOpen].map((each) => Math.floor(each / PAGES_PER_VOLUME));
    let pages = this.volumes.get(index);
    if (pages === undefined) {
      await this.flush();
      for (const open of this.volumes.keys()) if (open !== other) this.volumes.delete(open);
      pages = ((await this.cache?.read(this.keyOf(index, 'volume'))) ?? []) as Page[];
      this.volumes.set(index, pages);
    }
    return (pages[pass % PAGES_PER_VOLUME] ??= { ports: {}, onward: [], hasState: false });
  }

  note(page: Page, port: string, entry: Entry): void {
    page.ports[port] = entry;
    this.isChanged = true;
  }

  noteOnward(page: Page, warnings: readonly string[]): void {
    page.onward = warnings;
    this.isChanged = true;
  }

  async recall(pass: number, page: Page, port: string): Promise<Entry | undefined> {
    const entry = page.ports[port] as Entry | true | undefined;
    return entry === true ? ((await this.cache?.read(this.keyOf(pass, port))) as Entry | undefined) : entry;
  }

  async storePort(pass: number, port: string, entry: Entry): Promise<void> {
    const page = await this.page(pass);
    if (typeof page.ports[port] === 'object') return;
    await this.write(this.keyOf(pass, port), entry);
    page.ports[port] = true;
    this.isChanged = true;
  }

  async readState(pass: number): Promise<Values | undefined> {
    return (await this.cache?.read(this.keyOf(pass, 'state'))) as Values | undefined;
  }

  get isStateDue(): boolean {
    return performance.now() > this.due;
  }

  /** The next one is due after a twentieth of the time so far, but within a minute, and no sooner than its cost allows. */
  async storeState(pass: number, state: Values): Promise<void> {
    const begun = performance.now();
    await this.write(this.keyOf(pass, 'state'), state);
    (await this.page(pass)).hasState = true;
    this.isChanged = true;
    await this.flush();
    const now = performance.now();
    this.due = now + Math.max(200, Math.min((now - this.started) / 20, 60_000), 10 * (now - begun));
  }

  async flush(): Promise<void> {
    for (const [index, pages] of this.isChanged ? this.volumes : [])
      await this.write(this.keyOf(index, 'volume'), pages);
    this.isChanged = false;
  }

  private async write(key: string, value: unknown): Promise<void> {
    const refusal = await this.cache?.write(key, value);
    if (refusal !== undefined) this.warn(refusal);
  }
}
