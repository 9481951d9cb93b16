/** The public interface of tracefem. Everything here is kept in later releases. */
import type { Observable } from 'rxjs';
import type { BuiltinSignatures } from './generated/signatures.js';
import { Builder } from './graph/builder.js';
import { type DefineNode, defineCustomNode } from './graph/define-node.js';
import type { RunEvent, RunResult } from './graph/events.js';
import type { RunOptions, Target } from './graph/options.js';
import { plan, resultOf, start } from './graph/start.js';
import { library } from './nodes/library.js';
import type { PublicPorts } from './nodes/public-ports.js';

export type { CustomNode } from './graph/define-node.js';
export { Failure, InputError } from './graph/errors.js';
export type { Edge, Param } from './graph/typed.js';
export type { RunEvent, RunOptions, RunResult };

/** A pipeline under construction. */
export type Pipeline = Builder<BuiltinSignatures>;

/** The events of a run, ending with its result. It starts on subscription, and unsubscribing cancels it. */
export function observe(target: Target, options: RunOptions = {}): Observable<RunEvent> {
  return start(() => plan(library, target, options), options);
}

/** Runs a library name, a file, a builder, or the content of a file. Bad input rejects with an InputError, and a computation that fails with a Failure. */
export function run(target: Target, options: RunOptions = {}): Promise<RunResult> {
  return resultOf(observe(target, options));
}

/** Starts a pipeline. `run` takes it as it is, and `JSON.stringify` gives its file. */
export function pipeline(description?: string): Pipeline {
  return new Builder(library.nodeTypes, description);
}

/** Defines a node type of your own. Its results are cached like all others. */
export const defineNode = defineCustomNode as DefineNode<PublicPorts>;
