/** What the package's types show is kept for good. */
import { join, relative } from 'node:path';
import { expect, expectTypeOf, test } from 'vitest';
import type { Ports } from '../../nodes/ports.js';
import type { PublicPorts } from '../../nodes/public-ports.js';
import { filesUnder, ROOT } from '../fixtures/workspace.js';

/** Without the marks that only the library's nodes can give. */
type Visible<Value> = Value extends
  | { readonly cells: unknown }
  | { readonly cellNodes: unknown }
  | { readonly values: Float64Array }
  ? { readonly [Key in keyof Value & string]: Visible<Value[Key]> }
  : Value;

test('each port carries what its public type promises', () => {
  expectTypeOf<Ports>().toExtend<{ [Port in keyof PublicPorts]: Visible<PublicPorts[Port]> }>();
});

test('the declarations show nothing of the nodes, the numerics or the loader', () => {
  const folder = join(ROOT, 'dist/types');
  const files = filesUnder(folder).map((path) => relative(folder, path));
  expect(files.filter((path) => !/^graph\/[\w-]+\.d\.ts$/.test(path)).toSorted()).toEqual([
    'generated/signatures.d.ts',
    'index.d.ts',
    'nodes/public-ports.d.ts',
  ]);
});
