/** Computes the rows that a worker has fetched. It knows nothing of Redis. */
import { readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import type { ValidateFunction } from 'ajv';
import { Failure, InputError } from '../errors.js';
import type { NodeReport } from '../events.js';
import type { ExecutionOptions } from '../execute.js';
import type { Graph } from '../graph.js';
import { hashFile, stampOf } from '../load/data-file.js';
import type { Library } from '../node.js';
import { mergeReports, runRow } from '../study/row.js';
import { type FileName, jobIdOf, mishapOf, type Order, type Reply } from './messages.js';
import { openParcel } from './parcel.js';

export interface Task {
  readonly id: string;
  readonly order: Order;
}

/** The places in a worker's own folder. */
export const inboxOf = (home: string): string => join(home, 'in');
export const outboxOf = (home: string): string => join(home, 'out');
export const inputPath = (home: string, { hash, name }: FileName): string => join(inboxOf(home), hash, name);
export const parcelName = ({ parcel }: Order): FileName => ({ hash: parcel, name: 'parcel' });

const acceptAll = (() => true) as unknown as ValidateFunction;

export class Solver {
  private readonly library: Library;
  private parcel: { readonly hash: string; readonly load: ReturnType<typeof openParcel> } | undefined;

  constructor(
    library: Library,
    private readonly home: string,
    private readonly options: ExecutionOptions,
  ) {
    // Compiling a job's own schemas would make code of its text. They guard only its parameters, which the
    // caller has checked. The settings of every node are checked again, by the library's validators.
    this.library = { ...library, precompiled: (text) => library.precompiled(text) ?? acceptAll };
  }

  async solve(task: Task): Promise<Reply> {
    const outbox = outboxOf(this.home);
    const nodes = new Map<string, NodeReport>();
    const [warnings, files]: [string[], FileName[]] = [[], []];
    let ending: Pick<Reply, 'outcome' | 'mishap'> = {};
    try {
      const { hasFiles, isDetailed } = task.order;
      const row = { graph: this.load(task), isDetailed };
      await runRow(row, hasFiles ? outbox : undefined, this.options).forEach((step) => {
        if (step.kind === 'finish') {
          const { kind: _, ...report } = step;
          nodes.set(step.id, mergeReports(nodes.get(step.id), report));
        } else if (step.kind === 'warning') {
          warnings.push(step.message);
        } else if (step.kind === 'file') {
          files.push({ name: relative(outbox, step.path).replaceAll(sep, '/'), hash: hashFile(step.path) });
        } else if (step.kind === 'outcome') {
          const { outputs, figures, stop } = step;
          ending = { outcome: { outputs, figures }, mishap: stop && mishapOf(stop) };
        }
      });
    } catch (error) {
      const isKnown = error instanceof InputError || error instanceof Failure;
      ending = { mishap: mishapOf(isKnown ? error : `the worker cannot read the job: ${String(error)}.`) };
    }
    return { nodes: [...nodes.values()], warnings, files, ...ending };
  }

  private load({ id, order }: Task): Graph {
    const { home, library } = this;
    if (this.parcel?.hash !== order.parcel) {
      const load = openParcel(library, readFileSync(inputPath(home, parcelName(order))));
      this.parcel = { hash: order.parcel, load };
    }
    const graph = this.parcel.load(order.row, (file) => {
      if (!order.inputs.some(({ name, hash }) => name === file.name && hash === file.hash)) return undefined;
      const path = inputPath(home, file);
      return { path, hash: file.hash, stamp: stampOf(path) };
    });
    if (jobIdOf(order.version, { graph, isDetailed: order.isDetailed }, order.hasFiles) === id) return graph;
    throw new Failure(
      'the worker reads the job differently from its sender. Install the same tracefem on both.',
    );
  }
}
