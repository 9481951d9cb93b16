/** What lies in Redis beside BullMQ's jobs: files, replies, and who is there. All of it expires. */
import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import type { Redis } from 'ioredis';
import { Failure } from '../errors.js';
import type { Reply } from './messages.js';

export const PREFIX = 'tracefem';
export const WEEK_SECONDS = 7 * 86_400;
export const BEAT_MILLISECONDS = 1000;
const PRESENCE_SECONDS = 6;
export const CHUNK_BYTES = 2 ** 20;

/** A file is a Redis hash: its chunks under their numbers, and their count once all are there. */
const COUNT = 'count';

export const inputKey = (hash: string): string => `${PREFIX}:input:${hash}`;
export const outputKey = (job: string, hash: string): string => `${PREFIX}:output:${job}:${hash}`;
export const replyKey = (job: string): string => `${PREFIX}:reply:${job}`;

/** Each version has a queue of its own, so one outdated worker cannot fail the rows of all others. */
export const queueName = (version: string): string => `rows-${version}`;

/** A file has expired, or Redis has lost a part of it. Sending it again mends that. */
export class Lost extends Failure {}

type Role = 'worker' | 'caller';

export class Store {
  constructor(readonly redis: Redis) {}

  async hasFile(key: string): Promise<boolean> {
    return (await this.redis.hexists(key, COUNT)) === 1;
  }

  /** Whether the chunks had the given hash. If not, nothing is stored. */
  async putFile(
    key: string,
    hash: string,
    chunks: Iterable<Buffer> | AsyncIterable<Buffer>,
  ): Promise<boolean> {
    const { redis } = this;
    const digest = createHash('sha256');
    let count = 0;
    const put = (field: string, value: Buffer | number): Promise<unknown> =>
      Promise.all([redis.hset(key, field, value), redis.expire(key, WEEK_SECONDS)]);
    for await (const chunk of chunks) {
      digest.update(chunk);
      await put(String(count++), chunk);
    }
    const isRight = digest.digest('hex') === hash;
    await (isRight ? put(COUNT, count) : redis.del(key));
    return isRight;
  }

  /** Throws Lost, at the latest after the last chunk, unless the content has the given hash. */
  async *getFile(key: string, hash: string): AsyncGenerator<Buffer> {
    const digest = createHash('sha256');
    const count = await this.redis.hget(key, COUNT);
    for (let i = 0; i < Number(count); i++) {
      const chunk = await this.redis.hgetBuffer(key, String(i));
      if (chunk === null) break;
      digest.update(chunk);
      yield chunk;
    }
    if (digest.digest('hex') === hash) return;
    if (count !== null) await this.redis.del(key);
    throw new Lost('a file is missing in Redis, or damaged.');
  }

  /** V8's format keeps every bit of a number, and typed arrays. */
  async putReply(job: string, reply: Reply): Promise<void> {
    await this.redis.set(replyKey(job), serialize(reply), 'EX', WEEK_SECONDS);
  }

  /** A damaged reply is none. */
  async getReply(job: string): Promise<Reply | undefined> {
    const bytes = await this.redis.getBuffer(replyKey(job));
    try {
      return bytes === null ? undefined : (deserialize(bytes) as Reply);
    } catch {
      await this.redis.del(replyKey(job));
      return undefined;
    }
  }

  async expire(keys: Iterable<string>, seconds: number): Promise<void> {
    await Promise.all(Array.from(keys, (key) => this.redis.expire(key, seconds)));
  }

  /** Says that one in this role is there, and returns the versions of those in the other. The clock is that of Redis. */
  async meet(role: Role, version: string): Promise<string[]> {
    const { redis } = this;
    const [own, other] = [role, role === 'worker' ? 'caller' : 'worker'].map((name) => `${PREFIX}:${name}s`);
    // The declarations promise numbers, but they are text.
    const [now] = (await redis.time()).map(Number);
    const [versions] = await Promise.all([
      redis.zrangebyscore(other, now - PRESENCE_SECONDS, '+inf'),
      redis.zadd(own, now, version),
      redis.expire(own, PRESENCE_SECONDS),
    ]);
    return versions;
  }
}
