import { openBundle } from '../numerics/code-cache.js';

await openBundle().solver();
