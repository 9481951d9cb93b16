import { readFileSync } from 'node:fs';
import { packageFile } from '../numerics/package-file.js';

export const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as {
  version: string;
};
