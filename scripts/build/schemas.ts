/** Reads the schemas in schemas/, with every `$ref` replaced by what it refers to. */
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isRecord, mapValues } from '../../graph/json.js';
import { paramSchema } from '../../graph/load/params.js';
import { childOf, entriesOf } from '../../graph/load/item.js';
import { readJson } from '../../graph/load/read.js';
import type { Library } from '../../graph/node.js';
import type { NodeSchema, Schema } from '../../graph/schema.js';

const parse = (path: string): unknown => JSON.parse(readFileSync(path, 'utf8'));

/** Keywords beside a `$ref` win over those of its target. */
function inline(value: unknown, file: string): unknown {
  if (Array.isArray(value)) return value.map((entry) => inline(entry, file));
  if (!isRecord(value)) return value;
  const resolved = mapValues(value, (entry) => inline(entry, file));
  if (typeof value.$ref !== 'string') return resolved;
  const [path, pointer] = value.$ref.split('#/');
  const targetFile = path === '' ? file : join(dirname(file), path);
  const target = pointer
    .split('/')
    .reduce((part, key) => (part as Record<string, unknown>)[key], parse(targetFile));
  delete resolved.$ref;
  return { ...(inline(target, targetFile) as object), ...resolved };
}

function load(path: string): unknown {
  const { $schema: _, ...schema } = inline(parse(path), path) as Record<string, unknown>;
  return schema;
}

export const filesIn = (folder: string, ending: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith(ending))
    .map((file) => join(folder, file))
    .toSorted();

export interface Schemas {
  readonly nodeSchemas: Readonly<Record<string, NodeSchema>>;
  readonly standardParams: Readonly<Record<string, Schema>>;
  readonly fileSchemas: Library['fileSchemas'];
  /** The parameters of each pipeline of the library. */
  readonly pipelineParams: Readonly<Record<string, Readonly<Record<string, Schema>>>>;
}

export function readSchemas(): Schemas {
  const standardParams = (load('schemas/params.json') as { definitions: Record<string, Schema> }).definitions;
  const pipelines = filesIn('pipelines', '.json')
    .map((path) => ({ name: path.slice('pipelines/'.length, -'.json'.length), root: readJson(path, path) }))
    .filter(({ root }) => childOf(root, 'nodes'));
  return {
    nodeSchemas: Object.fromEntries(
      filesIn('schemas/nodes', '.json').map((path) => [basename(path, '.json'), load(path) as NodeSchema]),
    ),
    standardParams,
    fileSchemas: {
      pipeline: load('schemas/pipeline.json') as Schema,
      case: load('schemas/case.json') as Schema,
      loop: load('schemas/loop.json') as NodeSchema,
    },
    pipelineParams: Object.fromEntries(
      pipelines.map(({ name, root }) => [
        name,
        Object.fromEntries(
          entriesOf(childOf(root, 'params')).map(([param, item]) => [
            param,
            paramSchema(standardParams, item),
          ]),
        ),
      ]),
    ),
  };
}
