/** Files of shapes, with their words, their lines or their binary fields damaged. */
import { gzipSync } from 'node:zlib';
import { attempt, isSound, SAMPLES } from '../fixtures/files-samples.js';
import type { Fuzzer, Random } from './random.js';

const NUMBERS =
  '-1 0 1 2 3 4 8 255 65536 10000 16777215 100000000 536870911 2147483647 4294967296 1e18 1e308 1e-320 1e400 nan 0.5'.split(
    ' ',
  );
const ALL_WORDS = [
  ...new Set(SAMPLES.flatMap(([, bytes]) => bytes.toString('latin1').match(/[A-Za-z$][\w$]{2,}/g) ?? [])),
];
const STRAYS = [
  '\n',
  '\r',
  ' ',
  '\\\n',
  '"',
  '<',
  '>',
  '/',
  '#',
  '\0',
  '(',
  ',',
  'none',
  '__proto__',
  '<!--',
  '<?a?>',
  '<![CDATA[',
  '&a;',
  ':=',
];

function withField(random: Random, sample: Buffer): Buffer {
  const bytes = Buffer.from(sample);
  for (let edits = random.size(4); edits > 0; edits--) {
    const [at, value] = [
      random.below(Math.min(bytes.length - 8, random.pick([128, 560, Infinity]))),
      Number(random.pick(NUMBERS)),
    ];
    const write = random.pick([
      () => bytes.writeUInt8(random.below(256), at),
      () => bytes.writeInt16LE((value << 16) >> 16, at & ~1),
      () => bytes.writeInt32LE(value | 0, random.pick([at, at & ~3])),
      () => bytes.writeInt32BE(value | 0, at),
      () => bytes.writeFloatLE(value, at & ~3),
      () => bytes.writeDoubleLE(value, random.pick([at, at & ~7])),
    ]);
    write();
  }
  return bytes;
}

function withText(random: Random, text: string): string {
  const edit = random.pick([
    () => random.mutate(text.match(/[\w.$-]+|./gs) ?? [], [...NUMBERS, ...STRAYS, ...ALL_WORDS], 100_000),
    () => random.mutate(text.split(/(?<=\n)/), STRAYS, 20_000),
    () => {
      const rarity = random.size(60);
      return text.replace(/(?<![\w.])\d+(?![\w.])/g, (number) =>
        random.oneIn(2 * rarity) ? random.pick(NUMBERS) : number,
      );
    },
  ]);
  return edit();
}

export const headers: Fuzzer = (random) => {
  const [name, sample] = random.pick(SAMPLES);
  const isBinary = sample.includes(0) && !random.oneIn(3);
  const changed = isBinary
    ? withField(random, sample)
    : Buffer.from(withText(random, sample.toString('latin1')), 'latin1');
  const packed = random.oneIn(10) ? gzipSync(changed) : changed;
  const bytes =
    packed !== changed && random.oneIn(2)
      ? withField(random, Buffer.concat([packed, Buffer.alloc(8)]))
      : packed;
  const run = (): boolean => {
    const contents = attempt(name, bytes);
    if (contents && !isSound(contents)) throw new Error(`What was read from ${name} is not sound.`);
    return contents !== undefined;
  };
  return { input: { name, latin1: bytes.toString('latin1') }, run };
};
