/** A loop asks for the same form pass after pass, with new values of its fields. From the second time on it stays compiled. */
import { mapValues } from '../../graph/json.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import type { Geometry } from '../geometry/geometry.js';
import { isFile } from '../shape/from-file.js';
import type { Field } from '../space/space.js';
import { type Context, isField, isPiecewise } from './scope.js';

/** Computes its result from the values that the fields of its context then hold. */
type Compiled<Result> = (team: Team) => Promise<Result>;

interface Kept {
  /** Stand-ins for the fields, by name. */
  readonly fields: Readonly<Record<string, Field>>;
  readonly run: Compiled<unknown>;
}

/** A loop's forms take turns, so this is also the most that one loop can keep. */
const MOST_FORMS = 48;

/** For each surface, the latest keys. One that was seen only once has nothing compiled. */
const known = new WeakMap<Geometry, Map<string, Kept | null>>();
const identities = new WeakMap<object, number>();
let identityCount = 0;

function identityOf(value: object): number {
  const identity = identities.get(value) ?? ++identityCount;
  identities.set(value, identity);
  return identity;
}

/** All that the compiled code depends on, but for the surface. */
function keyOf(
  { shape, with: coefficients = {}, test = {}, on: _, ...rest }: Context,
  what: unknown,
): string {
  return JSON.stringify([
    what,
    rest,
    shape && identityOf(shape),
    mapValues(test, identityOf),
    mapValues(coefficients, (value) =>
      isField(value)
        ? { space: identityOf(value.space) }
        : isPiecewise(value)
          ? { pieces: identityOf(value) }
          : value,
    ),
  ]);
}

async function keep<Given extends Context>(
  context: Given,
  compile: (context: Given) => Promise<Compiled<unknown>>,
): Promise<Kept> {
  const fields = Object.fromEntries(
    Object.entries(context.with ?? {}).flatMap(([name, value]) =>
      isField(value) ? [[name, { space: value.space, values: sharedFloat64(value.values.length) }]] : [],
    ),
  );
  return { fields, run: await compile({ ...context, with: { ...context.with, ...fields } }) };
}

/**
 * `what` holds all else that `compile` reads, and tells its callers apart. The compiled form outlives the node, so it
 * must take its team from its argument.
 */
export async function repeatedly<Given extends Context, Result>(
  team: Team,
  context: Given,
  what: unknown,
  compile: (context: Given) => Promise<Compiled<Result>>,
): Promise<Result> {
  const coefficients = Object.entries(context.with ?? {});
  // A file may have changed under its name.
  if (coefficients.some(([, value]) => !isField(value) && !isPiecewise(value) && [value].flat().some(isFile)))
    return (await compile(context))(team);
  const [forms, key] = [known.get(context.on) ?? new Map<string, Kept | null>(), keyOf(context, what)];
  known.set(context.on, forms);
  const earlier = forms.get(key);
  // It is taken out while it runs, since another run may ask for it meanwhile.
  forms.delete(key);
  const kept = earlier === undefined ? null : (earlier ?? (await keep(context, compile)));
  for (const [name, value] of coefficients) if (isField(value)) kept?.fields[name].values.set(value.values);
  const result = kept ? ((await kept.run(team)) as Result) : await (await compile(context))(team);
  forms.set(key, kept);
  for (const oldest of forms.keys()) if (forms.size > MOST_FORMS) forms.delete(oldest);
  return result;
}
