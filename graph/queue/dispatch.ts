/**
 * The caller's side of a study on a queue. A row is either a job or a reply in Redis. One that is neither is
 * sent again, which mends every loss: of a file, of the last writes before a crash of Redis, or of all its data.
 */
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { Failure } from '../errors.js';
import { sha256 } from '../hash.js';
import { type DataFile, hashFile } from '../load/data-file.js';
import { shortPath } from '../load/documents.js';
import { describeRow } from '../study/cells.js';
import { writeWhole } from '../study/files.js';
import type { Plan, PlannedRow } from '../study/plan.js';
import { bullmq } from './link.js';
import { failedWith, isPlainName, jobIdOf, type Order, type Reply } from './messages.js';
import { fileNameOf, packParcel } from './parcel.js';
import {
  CHUNK_BYTES,
  inputKey,
  Lost,
  outputKey,
  PREFIX,
  queueName,
  replyKey,
  type Store,
  WEEK_SECONDS,
} from './store.js';

interface Ticket {
  readonly id: string;
  readonly order: Order;
  readonly reads: readonly DataFile[];
  /** For its files. */
  readonly folder: string;
  /** Its reply was there before this run. */
  isOld: boolean;
}

export interface Delivery extends Omit<Reply, 'files'> {
  readonly paths: readonly string[];
}

/** How often a row is tried if the process that computes it dies, and sent if Redis loses it. */
const [ATTEMPTS, MOST_SENDINGS] = [3, 5];
const BATCH = 200;

/** How long things stay after a study has ended. Another caller may still need them. */
const [INPUT_SECONDS, REPLY_SECONDS] = [60, 3600];

function* chunksOf(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

function holds(path: string, hash: string): boolean {
  try {
    return hashFile(path) === hash;
  } catch {
    return false;
  }
}

export class Dispatch {
  private readonly queue: Queue<Order>;
  private readonly parcel: Buffer;
  private readonly parcelHash: string;
  /** The rows that are not delivered yet, in their order. */
  private readonly open = new Map<PlannedRow, Ticket>();
  private readonly ids: string[];
  private readonly inputs = new Set<string>();

  constructor(
    private readonly store: Store,
    plan: Plan,
    out: string | undefined,
    version: string,
    private readonly signal: AbortSignal,
  ) {
    this.queue = new (bullmq().Queue)(queueName(version), { connection: store.redis, prefix: PREFIX });
    // The connection reports its own loss, and a command that fails throws.
    this.queue.on('error', () => {});
    this.parcel = packParcel(plan);
    this.parcelHash = sha256(this.parcel);
    const hasFiles = out !== undefined;
    for (const [index, row] of plan.studies.flatMap(({ rows }) => rows).entries()) {
      const reads = [...new Set([...row.graph.nodes.values()].flatMap((node) => node.reads))];
      const order = {
        version,
        title: plan.isTable ? `${plan.name}, ${describeRow(row)}` : plan.name,
        parcel: this.parcelHash,
        row: index,
        inputs: reads.map(fileNameOf),
        hasFiles,
        isDetailed: row.isDetailed,
      };
      const folder = join(out ?? '', row.folder);
      this.open.set(row, { id: jobIdOf(version, row, hasFiles), order, reads, folder, isOld: false });
    }
    this.ids = Array.from(this.open.values(), ({ id }) => id);
  }

  /** Sends the rows that no earlier run has finished, and returns their number. Those that failed are tried again. */
  async begin(): Promise<number> {
    await this.send(true);
    return [...this.open.values()].filter(({ isOld }) => !isOld).length;
  }

  /** Waits for a row, and writes its files. A file that cannot be written fails the row alone. */
  async receive(row: PlannedRow): Promise<Delivery> {
    const ticket = this.open.get(row) as Ticket;
    let delivery: Delivery | undefined;
    for (let sendings = 1; delivery === undefined; sendings++) {
      const reply = await this.replyOf(ticket);
      delivery = reply && (await this.deliver(ticket, reply));
      if (delivery === undefined && sendings === MOST_SENDINGS) {
        const advice = 'Check that it has enough memory, and the policy "noeviction".';
        delivery = { ...failedWith(`Redis lost it ${sendings} times. ${advice}`), paths: [] };
      } else if (delivery === undefined) await this.send(false);
    }
    this.open.delete(row);
    return delivery;
  }

  /** Keeps the inputs for as long as the study lasts, even if another that shares them ends. */
  renew(): Promise<void> {
    return this.store.expire(this.inputs, WEEK_SECONDS);
  }

  /** Takes back the rows that no worker has started. The replies of an unfinished study stay for its next run. */
  async end(): Promise<void> {
    await Promise.all(Array.from(this.open.values(), ({ id }) => this.queue.remove(id)));
    await this.store.expire(this.inputs, INPUT_SECONDS);
    if (this.open.size === 0) await this.store.expire(this.ids.map(replyKey), REPLY_SECONDS);
  }

  private async send(isFirst: boolean): Promise<void> {
    const tickets = [...this.open.values()];
    for (let at = 0; at < tickets.length; at += BATCH) {
      const batch = tickets.slice(at, at + BATCH);
      const answered = await Promise.all(batch.map((ticket) => this.isAnswered(ticket, isFirst)));
      for (const [i, ticket] of batch.entries()) ticket.isOld = answered[i] && (isFirst || ticket.isOld);
      const due = batch.filter((_, i) => !answered[i]);
      if (due.length === 0) continue;
      await this.upload(this.parcelHash, 'the study', () => chunksOf(this.parcel));
      for (const { path, hash } of new Set(due.flatMap(({ reads }) => reads)))
        await this.upload(hash, shortPath(path), () =>
          createReadStream(path, { highWaterMark: CHUNK_BYTES }),
        );
      this.signal.throwIfAborted();
      // BullMQ ignores a job whose id it already has.
      await this.queue.addBulk(
        due.map(({ id, order }) => ({ name: 'row', data: order, opts: { jobId: id, attempts: ATTEMPTS } })),
      );
    }
  }

  private async upload(
    hash: string,
    name: string,
    read: () => Iterable<Buffer> | AsyncIterable<Buffer>,
  ): Promise<void> {
    const key = inputKey(hash);
    this.inputs.add(key);
    if ((await this.store.hasFile(key)) || (await this.store.putFile(key, hash, read()))) return;
    throw new Failure(`${JSON.stringify(name)} changed during the run. Run it again.`);
  }

  /** Removes a reply that is of no use, since a worker skips a row that has one. */
  private async isAnswered({ id, folder }: Ticket, isFirst: boolean): Promise<boolean> {
    const { store } = this;
    const reply = await store.getReply(id);
    if (reply === undefined) return false;
    let isUsable = !(isFirst && reply.mishap);
    for (const { name, hash } of reply.files)
      isUsable &&= (await store.hasFile(outputKey(id, hash))) || holds(join(folder, name), hash);
    if (!isUsable) await store.redis.del(replyKey(id));
    return isUsable;
  }

  /** Nothing if the row is lost. */
  private async replyOf({ id }: Ticket): Promise<Reply | undefined> {
    for (let pause = 5; ; pause = Math.min(2 * pause, 100)) {
      // A worker stores the reply before the job goes, so they are asked for in the other order.
      const [isJob, reply] = await Promise.all([
        this.store.redis.exists(this.queue.toKey(id)),
        this.store.getReply(id),
      ]);
      if (reply || !isJob) return reply;
      await setTimeout(pause, undefined, { signal: this.signal });
    }
  }

  /** Nothing if a file is lost. Files leave Redis as soon as they are on disk. */
  private async deliver(
    { id, order, folder, isOld }: Ticket,
    { files, ...reply }: Reply,
  ): Promise<Delivery | undefined> {
    const paths: string[] = [];
    const nodes = reply.nodes.map((node) =>
      isOld ? { ...node, status: 'cached' as const, seconds: 0 } : node,
    );
    try {
      for (const { name, hash } of files) {
        if (!order.hasFiles || !name.split('/').every(isPlainName))
          throw new Failure(
            `the worker sent the file ${JSON.stringify(name)}, which is not one of this row's.`,
          );
        const path = join(folder, name);
        if (!holds(path, hash)) await writeWhole(path, this.store.getFile(outputKey(id, hash), hash));
        paths.push(path);
      }
    } catch (error) {
      if (error instanceof Lost) return undefined;
      if (!(error instanceof Failure)) throw error;
      return { nodes, warnings: reply.warnings, paths, mishap: { message: error.message } };
    }
    const isShared = this.ids.indexOf(id) !== this.ids.lastIndexOf(id);
    await this.store.expire(
      files.map(({ hash }) => outputKey(id, hash)),
      isShared ? REPLY_SECONDS : 0,
    );
    return { ...reply, nodes, paths };
  }
}
