/** The URL of a queue. No message quotes it, since it may hold a password. */
import { isIP } from 'node:net';
import type { RedisOptions } from 'ioredis';
import { inputError, type Place } from '../load/item.js';

export interface Address {
  /** The URL without user and password. */
  readonly name: string;
  readonly options: Pick<RedisOptions, 'host' | 'port' | 'db' | 'username' | 'password' | 'tls'>;
}

const FORM = 'redis://HOST:PORT/DATABASE';

function parse(text: string): Address | undefined {
  const { protocol, hostname, port, pathname, username, password, search, hash } = new URL(text);
  const isPlain = /^(\/\d{0,5})?$/.test(pathname) && search + hash === '';
  if (!/^rediss?:$/.test(protocol) || hostname === '' || !isPlain) return undefined;
  const host = hostname.replace(/^\[(.*)\]$/, '$1');
  // As in redis-cli, a single word before the @ is a password.
  const [user, secret] = (password === '' ? ['', username] : [username, password]).map(decodeURIComponent);
  const options = {
    host,
    port: Number(port || 6379),
    db: Number(pathname.slice(1)),
    ...(user !== '' && { username: user }),
    ...(secret !== '' && { password: secret }),
    ...(protocol === 'rediss:' && { tls: isIP(host) ? {} : { servername: host } }),
  };
  return { name: `${protocol}//${hostname}:${options.port}${options.db > 0 ? pathname : ''}`, options };
}

export function addressOf(text: string, place: Place): Address {
  let address: Address | undefined;
  try {
    address = parse(text);
  } catch {
    // The error of the parser holds the text.
  }
  if (address) return address;
  throw inputError(
    place,
    `expected a URL such as ${FORM}, with rediss for TLS. USER:PASSWORD or :PASSWORD and an at sign may stand before the host. In a password, write / ? # % as %2F %3F %23 %25.`,
  );
}
