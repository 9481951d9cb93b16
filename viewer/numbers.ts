/** Numbers as they are set in print. */

const [PLAIN, RAISED] = ['−0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'];

const raised = (exponent: number): string =>
  String(exponent).replace(/./g, (symbol) => RAISED[Math.max(0, PLAIN.indexOf(symbol))]);

/** Text that starts with a number or a list of them, with real minus signs and powers of ten. */
export const typeset = (text: string): string =>
  text
    .replace(
      /(\d)e([-+]\d+)/g,
      (_, digit: string, exponent: string) => `${digit}×10${raised(Number(exponent))}`,
    )
    .replace(/-(?=\d)/g, '−');

/** The font has no raised digits, so where there are elements, `raise` makes one for each exponent. */
export const withExponents = <T>(text: string, raise: (exponent: string) => T): (string | T)[] =>
  text
    .split(new RegExp(`([${RAISED}]+)`))
    .map((part, i) =>
      i % 2 === 0 ? part : raise(part.replace(/./g, (symbol) => PLAIN[RAISED.indexOf(symbol)])),
    );

export const powerOfTen = (exponent: number): string => `10${raised(exponent)}`;

export function shortNumber(value: number, digits = 5): string {
  if (Number.isInteger(value) && Math.abs(value) < 1e5) return typeset(String(value));
  const rounded = Number(value.toPrecision(digits));
  const isPlain = Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5;
  return typeset(isPlain ? String(rounded) : rounded.toExponential());
}

export const count = (value: number): string => value.toLocaleString('en-US');

/** Whole numbers in full, such as counts of unknowns. */
export const quantity = (value: number): string =>
  Number.isSafeInteger(value) ? typeset(count(value)) : shortNumber(value, 6);

/** Without the digits that are finer than `resolution`. */
export function roundedTo(value: number, resolution: number): string {
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(resolution)) + 1;
  return digits >= 1 ? shortNumber(value, Math.min(digits, 8)) : '0';
}

/** With digits enough to tell how far apart the ends are. */
export function rangeText([low, high]: readonly number[]): string {
  const shared = Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low));
  const digits = shared < 10 ? Math.max(5, Math.ceil(shared) + 3) : 5;
  return `${shortNumber(low, digits)} to ${shortNumber(high, digits)}`;
}

export function duration(seconds: number): string {
  if (seconds < 0.001) return '< 1 ms';
  if (seconds < 0.9995) return `${Math.round(1000 * seconds)} ms`;
  return seconds < 100 ? `${seconds.toPrecision(3)} s` : `${(seconds / 60).toFixed(1)} min`;
}
