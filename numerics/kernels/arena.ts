import type { Program, ProgramRun } from '../formula/compile.js';
import { serveSites } from '../formula/sites.js';
import { memoryCaps } from '../parallel/caps.js';
import { noteArena } from '../parallel/collection.js';
import { requireRoom } from '../parallel/shared.js';
import { type Kernels, kernelModule } from './kernels.js';
import { BATCH_POINTS, HANDOVER_START, HANDOVER_VALUES } from './layout.js';

const PAGE = 65_536;

/** The kernels' own constants come first, and then the room of programs. */
const RESERVED = HANDOVER_START + 8 * BATCH_POINTS * HANDOVER_VALUES;

/** What one arena can hold: a WebAssembly memory ends at 4 GiB. */
export const ARENA_CAPACITY = 2 ** 32 - 2 * RESERVED;

/** The address under which kernels see an array of an arena. */
export const addressOf = (array: ArrayBufferView): number => array.byteOffset;

/** Allocations start on cache lines. */
export const aligned = (bytes: number): number => Math.ceil(bytes / 64) * 64;

/** A program's own function, which also takes the address of its constants. */
type ModuleRun = (...args: [...Parameters<ProgramRun>, constants: number]) => void;

const NO_ADDRESSES =
  'Node.js reserves 10 GB of addresses for each WebAssembly memory, which passes the cap of "ulimit -v". Lift it, or set NODE_OPTIONS=--disable-wasm-trap-handler.';

const arenas = new WeakMap<ArrayBufferLike, Arena>();

/**
 * One shared WebAssembly memory of fixed size, with the kernels bound to it. Only pages that are
 * written take up room. It is released when no thread refers to it or to an array in it.
 */
export class Arena {
  /** The address of the next allocation. Setting it back frees what was allocated since. */
  top = RESERVED;
  readonly kernels: Kernels;
  private readonly exports: WebAssembly.Exports;
  private readonly programs = new WeakMap<WebAssembly.Module, ModuleRun>();

  private constructor(readonly memory: WebAssembly.Memory) {
    arenas.set(memory.buffer, this);
    this.exports = new WebAssembly.Instance(kernelModule(), { env: { memory } }).exports;
    this.kernels = this.exports as unknown as Kernels;
  }

  static create(bytes: number): Arena {
    noteArena();
    const pages = Math.ceil((RESERVED + bytes) / PAGE);
    requireRoom(pages * PAGE);
    try {
      return new Arena(new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }));
    } catch (error) {
      if (memoryCaps().addresses === Infinity) throw error;
      throw Object.assign(new Error(NO_ADDRESSES), { name: 'NoAddresses' });
    }
  }

  /** The kernels on a memory that may come from another thread. Only its creator allocates in it. */
  static kernelsOn(memory: WebAssembly.Memory): Kernels {
    return (arenas.get(memory.buffer) ?? new Arena(memory)).kernels;
  }

  /** The arena in which an array lies, if any. */
  static of(array: ArrayBufferView): Arena | undefined {
    return arenas.get(array.buffer);
  }

  allocate(bytes: number): number {
    const address = this.top;
    if (address + bytes > this.memory.buffer.byteLength) throw new Error('An arena is too small.');
    this.top += aligned(bytes);
    return address;
  }

  /** Holds what was there before, which in a new arena is zero. */
  float64(length: number): Float64Array {
    return new Float64Array(this.memory.buffer, this.allocate(8 * length), length);
  }

  float32(length: number): Float32Array {
    return new Float32Array(this.memory.buffer, this.allocate(4 * length), length);
  }

  int32(length: number): Int32Array {
    return new Int32Array(this.memory.buffer, this.allocate(4 * length), length);
  }

  /** Binds a generated program to this arena, in which it allocates its constants. */
  load(program: Program): ProgramRun {
    const [run, constants] = [this.instantiate(program), this.float64(program.constants.length)];
    constants.set(program.constants);
    const address = addressOf(constants);
    return (cellCount, starts, cellData, cellStride, inputs, outputs) =>
      run(cellCount, starts, cellData, cellStride, inputs, outputs, address);
  }

  private instantiate({ module, sites }: Program): ModuleRun {
    const { memory, exports: math } = this;
    const bind = (host = {}): ModuleRun =>
      new WebAssembly.Instance(module, { env: { memory }, math, host }).exports.run as ModuleRun;
    // One module serves any tables, so a binding to some cannot be kept.
    if (sites.length > 0) return bind({ lookup: serveSites(sites, memory) });
    const run = this.programs.get(module) ?? bind();
    this.programs.set(module, run);
    return run;
  }
}

let scratch: Arena | undefined;

/** This thread's arena for batches. Its users set `top` back when they are done. */
export function scratchArena(): Arena {
  scratch ??= Arena.create(256 * 2 ** 20);
  return scratch;
}

/** Runs synchronous work on this thread's scratch arena, and frees what it allocated. */
export function withScratch<T>(work: (arena: Arena) => T): T {
  const arena = scratchArena();
  const { top } = arena;
  try {
    return work(arena);
  } finally {
    arena.top = top;
  }
}
