/** What the engine is given to run: the node types, the pipelines and the formula language. */
import { createRequire } from 'node:module';
import type { ValidateFunction } from 'ajv';
import { CODE_HASH } from '../generated/code-hash.js';
import { fileSchemas, standardParams } from '../generated/schemas.js';
import { validatorFiles } from '../generated/validators.js';
import { sha256 } from '../graph/hash.js';
import type { Library } from '../graph/node.js';
import { variable } from '../numerics/formula/expression.js';
import { isReserved, readFormula, TIME } from '../numerics/formula/formula.js';
import { FormulaError } from '../numerics/formula/syntax.js';
import { packageFile } from '../numerics/package-file.js';
import { catalogue } from './catalogue.js';

const load = createRequire(packageFile('dist/validators/'));

export const library: Library = {
  code: CODE_HASH,
  folder: packageFile('pipelines'),
  viewer: packageFile('dist'),
  nodeTypes: new Map(catalogue.map((type) => [type.type, type])),
  fileSchemas,
  standardParams,
  precompiled(text) {
    const file = validatorFiles.get(sha256(text));
    return file === undefined ? undefined : (load(`./${file}.cjs`) as ValidateFunction);
  },
  isReserved,
  checkFormula(formula, definitions) {
    try {
      readFormula(formula, definitions, { time: TIME, variable });
      return undefined;
    } catch (error) {
      if (error instanceof FormulaError) return error;
      throw error;
    }
  },
};
