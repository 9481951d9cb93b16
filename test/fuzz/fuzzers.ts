import { json, references } from './documents.js';
import { headers } from './headers.js';
import type { Fuzzer } from './random.js';
import { forms, formulas } from './texts.js';

export const FUZZERS: Readonly<Record<string, Fuzzer>> = { formulas, forms, references, json, headers };
