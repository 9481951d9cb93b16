/** The process in which `tracefem worker` computes. It ends when its worker does, even by SIGKILL. */
import { rmSync } from 'node:fs';
import { inboxOf, Solver, type Task } from '../graph/queue/solver.js';
import type { SolverSettings } from '../graph/queue/solver-process.js';
import { cacheOf } from '../graph/start.js';
import { library } from '../nodes/library.js';
import { readOnlyBelow } from '../nodes/shape/files/bytes.js';

export function solverMain(): void {
  const { home, threads, cache } = JSON.parse(process.argv[2]) as SolverSettings;
  readOnlyBelow(inboxOf(home));
  const solver = new Solver(library, home, { threads, cache: cacheOf({ cache }) });
  const end = (): never => {
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
    process.exit();
  };
  // A terminal sends these to the worker too, which hands its row back first.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
  process.on('disconnect', end);
  process.on('message', (task: Task) => {
    void solver.solve(task).then((reply) => process.send?.(reply, () => {}));
  });
  if (!process.connected) end();
}
