/**
 * The worker's side of the process in which it computes. So the worker is always free to renew its lock,
 * and outlives a row that runs out of memory.
 */
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import type { Reply } from './messages.js';
import type { Task } from './solver.js';

export interface SolverSettings {
  /** The worker's own folder. The process removes it when the worker has gone. */
  readonly home: string;
  readonly threads: number;
  /** A folder, or whether to use the default one. */
  readonly cache: string | boolean | undefined;
}

export class Crash extends Error {}

const GRACE_MILLISECONDS = 1500;

export class SolverProcess {
  private child: ChildProcess | undefined;

  constructor(
    private readonly script: string,
    private readonly settings: SolverSettings,
  ) {
    this.start();
  }

  /** Throws a Crash if the process ends first. */
  solve(task: Task): Promise<Reply> {
    const child = this.child ?? this.start();
    return new Promise((resolve, reject) => {
      const crash = (cause: string): void => reject(new Crash(cause));
      child.once('gone', crash).once('message', (reply) => {
        child.off('gone', crash);
        resolve(reply as Reply);
      });
      child.send(task, () => {});
    });
  }

  async stop(): Promise<void> {
    const { child } = this;
    if (child === undefined) return;
    const timer = setTimeout(() => child.kill('SIGKILL'), GRACE_MILLISECONDS);
    if (child.connected) child.disconnect();
    await once(child, 'gone').catch(() => {});
    clearTimeout(timer);
  }

  private start(): ChildProcess {
    const { home } = this.settings;
    const child = fork(this.script, [JSON.stringify(this.settings)], {
      execArgv: ['--disallow-code-generation-from-strings'],
      env: { ...process.env, TMPDIR: home, TEMP: home },
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    const end = (cause: string): void => {
      if (this.child === child) this.child = undefined;
      child.emit('gone', cause);
    };
    child.on('error', ({ message }) => end(message));
    child.on('exit', (status, signal) => end(signal ?? `exit status ${status}`));
    this.child = child;
    return child;
  }
}
