import { openBundle } from '../numerics/code-cache.js';

export default await openBundle().worker();
