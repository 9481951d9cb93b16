/** TypeScript types from the node schemas: for a node's own code, for its check, and for the builder. */
import { compile } from 'json-schema-to-typescript';
import { isRecord, mapValues } from '../../graph/json.js';
import { isPortOnly, type NodeSchema, portsOf, type Schema } from '../../graph/schema.js';

interface Variant {
  readonly edge: (port: string) => string;
  /** Whether settings with a default are always there. */
  readonly hasDefaults: boolean;
}

const VARIANTS = {
  Settings: { edge: (port) => `Ports['${port}']`, hasDefaults: true },
  Sketched: { edge: (port) => `SketchOf<'${port}'>`, hasDefaults: true },
  Written: { edge: (port) => `Edge<'${port}'>`, hasDefaults: false },
} satisfies Record<string, Variant>;

/** Only what decides the type. Titles would become names of types. */
function typed(schema: Schema, variant: Variant): object {
  const { type, description, properties, additionalProperties, items, anyOf, required = [] } = schema;
  const child = (part: Schema): object => typed(part, variant);
  const defaulted = Object.keys(properties ?? {}).filter(
    (name) => variant.hasDefaults && properties?.[name].default !== undefined,
  );
  const literal = {
    ...(type && { type }),
    ...(schema.enum && { enum: schema.enum }),
    ...(items && { items: child(items) }),
    ...(anyOf && { anyOf: anyOf.map(child) }),
    ...(properties && { properties: mapValues(properties, child), required: [...required, ...defaulted] }),
    ...([type].flat().includes('object') && {
      additionalProperties: isRecord(additionalProperties) && child(additionalProperties),
    }),
  };
  const edges = portsOf(schema).map((port) => ({ tsType: variant.edge(port) }));
  return {
    description,
    ...(edges.length === 0 ? literal : { anyOf: isPortOnly(schema) ? edges : [literal, ...edges] }),
  };
}

const pascalCase = (type: string): string =>
  type.replace(/(?:^|\W)(\w)/g, (_, letter: string) => letter.toUpperCase());

/** The signatures are public, so they lie in a file of their own, which imports nothing from the nodes. */
export async function nodeTypesSources(
  schemas: Readonly<Record<string, NodeSchema>>,
): Promise<{ nodes: string; signatures: string }> {
  const [inner, written, nodes, signatures]: string[][] = [[], [], [], []];
  for (const [type, schema] of Object.entries(schemas)) {
    const name = pascalCase(type);
    for (const [suffix, variant] of Object.entries(VARIANTS)) {
      (variant === VARIANTS.Written ? written : inner).push(
        await compile(typed(schema, variant), name + suffix, {
          bannerComment: '',
          format: false,
        }),
      );
    }
    const ports = (typeOf: (port: string, nullable?: boolean) => string, mark = ''): string =>
      `{ ${Object.entries(schema.outputs)
        .map(([output, { port, nullable }]) => `readonly ${output}${mark}: ${typeOf(port, nullable)}`)
        .join('; ')} }`;
    const outputs = ports((port, nullable) => `Ports['${port}']${nullable ? ' | null' : ''}`);
    nodes.push(
      `'${type}': { settings: ${name}Settings; sketched: ${name}Sketched; outputs: ${outputs}; sketches: ${ports(VARIANTS.Sketched.edge, '?')} };`,
    );
    signatures.push(
      `'${type}': { settings: WithParams<${name}Written>; outputs: ${ports((port) => `'${port}'`)} };`,
    );
  }
  return {
    nodes: [
      "import type { Ports, SketchOf } from '../nodes/ports.js';",
      ...inner,
      `export interface BuiltinNodes {\n${nodes.join('\n')}\n}`,
    ].join('\n'),
    signatures: [
      "import type { Edge, WithParams } from '../graph/typed.js';",
      ...written,
      `export interface BuiltinSignatures {\n${signatures.join('\n')}\n}`,
    ].join('\n'),
  };
}
