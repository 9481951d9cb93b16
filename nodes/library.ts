/** What the engine is given to run: the node types, the pipelines and the formula language. */
import { fileSchemas, standardParams } from '../generated/schemas.js';
import { validators } from '../generated/validators.js';
import type { Library } from '../graph/node.js';
import { isReserved, readFormula } from '../numerics/formula/formula.js';
import { FormulaError } from '../numerics/formula/syntax.js';
import { packageFile } from '../numerics/package-file.js';
import { catalogue } from './catalogue.js';

export const library: Library = {
  folder: packageFile('pipelines'),
  nodeTypes: new Map(catalogue.map((type) => [type.type, type])),
  fileSchemas,
  standardParams,
  validators,
  isReserved,
  checkFormula(formula, definitions) {
    try {
      readFormula(formula, definitions);
      return undefined;
    } catch (error) {
      if (error instanceof FormulaError) return error;
      throw error;
    }
  },
};
