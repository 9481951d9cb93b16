/** What the launchers start. Each part is evaluated only when it is asked for. */
import type { Bundle } from '../numerics/code-cache.js';

export const command: Bundle['command'] = async (load) => (await import('./main.js')).main(load);

export const worker: Bundle['worker'] = async () => (await import('../nodes/worker.js')).default;

export const solver: Bundle['solver'] = async () => (await import('./solver.js')).solverMain();
