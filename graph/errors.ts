/** The ways in which a run ends badly. */
import type { RunResult } from './events.js';

/** One mistake in the input. */
export interface Problem {
  /** `file:line:column`, or the option that carried the value. */
  readonly place: string;
  readonly message: string;
}

/** Bad input. It lists every mistake that was found. */
export class InputError extends Error {
  override readonly name = 'InputError';
  /** If it stopped a loop: what could be made from the passes up to then. */
  declare partial?: RunResult;

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(({ place, message }) => `${place}  ${message}`).join('\n'));
  }
}

/** The input was fine, but the computation could not be finished. */
export class Failure extends Error {
  override readonly name = 'Failure';
  /** If it stopped a loop: what could be made from the passes up to then. */
  declare partial?: RunResult;
}

/** A mistake inside a text, such as a formula. */
export interface TextMistake {
  readonly message: string;
  /** Counted from 0. */
  readonly offset?: number;
  readonly unknown?: { readonly name: string; readonly known: readonly string[] };
}

/**
 * A node's complaint about a setting. The engine finds where the user wrote it. The setting may
 * belong to a node further up, as "cells" does when a matrix is too large.
 */
export class SettingError extends Error {
  readonly mistake: TextMistake;

  constructor(
    readonly path: readonly string[],
    mistake: string | TextMistake,
  ) {
    super(typeof mistake === 'string' ? mistake : mistake.message);
    this.mistake = typeof mistake === 'string' ? { message: mistake } : mistake;
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** If an error is no fault of the code or the input. The numerics tell theirs by name, since they import nothing. */
export function machineFault(error: unknown, subject: string): Failure | undefined {
  if (!(error instanceof Error)) return undefined;
  const { name, message } = error;
  if (name === 'NoAddresses') return new Failure(`${subject} ran out of memory: ${message}`);
  if (['RangeError', 'LostThread'].includes(name) && /allocat|out of memory/i.test(message))
    return new Failure(`${subject} ran out of memory. Lower "cells".`);
  if (name !== 'LostThread') return undefined;
  return new Failure(
    `${subject} failed: a worker thread died (${message}). Run it again, or with one thread.`,
  );
}

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is a file, not a folder',
  ELOOP: 'its links go round in a circle',
  EEXIST: 'a file of that name exists',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the quota on the disk is used up',
  EFBIG: 'the file would be larger than the system allows',
  EROFS: 'the file system is read-only',
};

/** Why a file operation failed, in plain words. */
export const causeOf = (error: unknown): string =>
  SYSTEM_CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
