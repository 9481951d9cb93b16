/** A connection to Redis. The first attempt must succeed, and after that it is restored whenever it breaks. */
import { createRequire } from 'node:module';
import type * as BullMQ from 'bullmq';
import type { Redis } from 'ioredis';
import { Failure, messageOf } from '../errors.js';
import type { Address } from './address.js';

const CONNECT_SECONDS = 8;
const RETRY_MILLISECONDS = 500;

/** These two take longer to load than a small solve, so they are no part of the bundle. */
const load = createRequire(import.meta.url);
export const bullmq = (): typeof BullMQ => load('bullmq') as typeof BullMQ;

/** Tells the user something that is no part of a result. */
export type Say = (message: string) => void;

const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/ECONNREFUSED/, 'nothing listens there. Start redis-server, or check the port'],
  [/ENOTFOUND|EAI_AGAIN/, 'the host is not known. Check its name'],
  [/WRONGPASS|invalid password/, 'the user or the password is wrong'],
  [/NOAUTH/, 'it needs a password. Put it into the URL'],
  [/DB index/, 'it has no database of that number'],
  [/\bOOM\b/, 'it is out of memory. Raise its "maxmemory"'],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET)/,
    'its certificate is not trusted. Name the file of its authority in NODE_EXTRA_CA_CERTS',
  ],
  [
    /ETIMEDOUT|ECONNRESET|EPIPE|ERR_SSL|Protocol error|Connection is closed/,
    'it does not answer as Redis. Check the port, and whether it takes redis:// or rediss://',
  ],
];

/** What went wrong with Redis, in plain words and without the password. */
export function troubleOf(error: unknown, { options: { password } }: Address): string {
  const text = `${(error as NodeJS.ErrnoException).code} ${messageOf(error)}`;
  // After a wrong password, the refusal of the next command may be heard of first.
  const heard = password === undefined ? text : text.replace('NOAUTH', 'WRONGPASS');
  const known = CAUSES.find(([pattern]) => pattern.test(heard));
  if (known) return known[1];
  // A server that does not know a command repeats its arguments.
  const message = messageOf(error).replace(/, with args.*|\.$/s, '');
  return password === undefined ? message : message.replaceAll(password, '***');
}

export async function connect(address: Address, say: Say, signal: AbortSignal): Promise<Redis> {
  let [hasWorked, isLost] = [false, false];
  const redis = new (load('ioredis') as { Redis: typeof Redis }).Redis({
    ...address.options,
    protocol: 2,
    keepAlive: 10_000,
    maxRetriesPerRequest: null,
    retryStrategy: () => (hasWorked ? RETRY_MILLISECONDS : null),
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      redis.once('ready', resolve).on('error', reject);
      redis.once('end', () => reject(new Error('Connection is closed')));
      signal.addEventListener('abort', reject, { once: true });
      timer = setTimeout(() => reject(new Error('ETIMEDOUT')), 1000 * CONNECT_SECONDS);
    });
    await redis.ping();
  } catch (error) {
    redis.disconnect();
    signal.throwIfAborted();
    throw new Failure(`cannot use Redis at ${address.name}: ${troubleOf(error, address)}.`);
  } finally {
    clearTimeout(timer);
  }
  hasWorked = true;
  redis.on('reconnecting', () => {
    if (!isLost) say(`the connection to Redis at ${address.name} is lost. Trying again.`);
    isLost = true;
  });
  redis.on('ready', () => {
    say('Redis is back.');
    isLost = false;
  });
  return redis;
}
