/** Schemas for editors: they complete the settings of each node type, and the parameters of each library pipeline. */
import { mapValues } from '../../graph/json.js';
import { isPortOnly, type Schema } from '../../graph/schema.js';
import type { Schemas } from './schemas.js';

const DRAFT = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  allowComments: true,
  allowTrailingCommas: true,
};

const when = (key: string, value: string, properties: object): object =>
  Object.fromEntries([
    ['if', { properties: { [key]: { const: value } }, required: [key] }],
    ['then', { properties }],
  ]);

/** In a pipeline, an edge, a parameter or a choice may stand for any setting, or inside it. */
const setting = (schema: Schema): object => ({
  description: schema.description,
  anyOf: [
    ...(isPortOnly(schema) ? [] : [schema]),
    { type: 'string', pattern: '^[@$]' },
    { type: ['object', 'array'] },
  ],
});

export function editorSchemas({ fileSchemas, nodeSchemas, pipelineParams }: Schemas): Record<string, object> {
  const node = {
    properties: { type: { examples: ['pipeline', 'loop', ...Object.keys(nodeSchemas)] } },
    allOf: Object.entries({ ...nodeSchemas, loop: fileSchemas.loop }).map(([type, { properties = {} }]) =>
      when('type', type, mapValues(properties, setting)),
    ),
  };
  const uses = Object.entries(pipelineParams).map(([name, properties]) =>
    when('use', name, { params: { properties, additionalProperties: false } }),
  );
  return {
    pipeline: {
      ...DRAFT,
      allOf: [fileSchemas.pipeline, { properties: { nodes: { additionalProperties: node } } }],
    },
    case: {
      ...DRAFT,
      allOf: [fileSchemas.case, { properties: { use: { examples: Object.keys(pipelineParams) } } }, ...uses],
    },
  };
}
