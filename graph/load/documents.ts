/** Finds pipeline and case files by library name or path, and checks their outline. */
import { existsSync, readdirSync, statSync } from 'node:fs';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { isRecord } from '../json.js';
import type { Library } from '../node.js';
import { suggest } from '../suggest.js';
import { type DataFile, dataFileAt } from './data-file.js';
import { childOf, type Item, inputError, type Place } from './item.js';
import { Problems } from './problems.js';
import { readJson } from './read.js';
import { validate } from './validate.js';

export const FORMAT_VERSION = 1;

export interface Document {
  readonly kind: 'pipeline' | 'case';
  /** Its library name or path, for messages. */
  readonly name: string;
  readonly path: string | undefined;
  readonly root: Item;
}

/** The names of all files of the library, such as "surface" and "examples/torus". */
export function libraryNames({ folder }: Library): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.json'))
    .map((file) => file.slice(0, -'.json'.length).replaceAll(sep, '/'))
    .toSorted();
}

function isFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** A path as short as it can be given from the working folder. */
export function shortPath(path: string): string {
  const short = relative(process.cwd(), path);
  return short.startsWith('..') || isAbsolute(short) ? path : short;
}

/** A file that has `nodes` is a pipeline, any other a case. */
export function checkDocument(library: Library, root: Item, name: string, path?: string): Document {
  const version = childOf(root, 'version');
  if (typeof version?.value === 'number' && version.value > FORMAT_VERSION) {
    const message = `the file has "version" ${version.value}, but this tracefem reads version ${FORMAT_VERSION}. Install a newer tracefem.`;
    throw inputError(version.place, message);
  }
  const isPipeline = isRecord(root.value) && ('nodes' in root.value || 'outputs' in root.value);
  const kind = isPipeline ? 'pipeline' : 'case';
  const problems = new Problems();
  validate(library, library.fileSchemas[kind], root, { owner: `a ${kind} file` }, problems);
  problems.throwIfAny();
  return { kind, name, path, root };
}

/** What the names and paths in a pipeline stand for. */
export interface Sources {
  readonly library: Library;
  openPipeline(use: Item): Document;
  /** Throws the system's error if it cannot be read. */
  dataFile(path: Item): DataFile;
}

/** A name or a path, with the folder in which it was written. */
export const mentionOf = ({ place, value }: Item): string => JSON.stringify([place.folder, value]);

/** The sources on disk. It reads each file once, however many rows of a study use it. */
export class Documents implements Sources {
  /** All that was asked for and found, by its mention. */
  readonly pipelines = new Map<string, Document>();
  readonly dataFiles = new Map<string, DataFile>();
  private readonly known = new Map<string, Document>();

  /** `willRead` is told of each path before it is looked at, whether there is a file or not. */
  constructor(
    readonly library: Library,
    private readonly willRead: (path: string) => void = () => {},
  ) {}

  /** `target` was written at `place`. A file of just that name comes before the library. */
  open(target: string, place: Place): Document {
    const local = resolve(place.folder, target);
    const inLibrary = join(this.library.folder, `${target}.json`);
    const isName = /^[\w-]+(\/[\w-]+)?$/.test(target);
    const path = [local, ...(isName ? [inLibrary] : []), `${local}.json`].find((candidate) => {
      this.willRead(candidate);
      return isFile(candidate);
    });
    if (path === undefined) {
      if (existsSync(local))
        throw inputError(place, `${JSON.stringify(target)} is a folder. Name a case or pipeline file in it.`);
      const advice = suggest(target, libraryNames(this.library));
      const message = isName
        ? `there is no file or library name "${target}". ${advice}`
        : `there is no file ${JSON.stringify(shortPath(local))}. Check the path${advice.endsWith('?') ? `. ${advice}` : ', or see "tracefem list".'}`;
      throw inputError(place, message);
    }
    let document = this.known.get(path);
    if (document === undefined) {
      const name = path === inLibrary ? target : shortPath(path);
      document = checkDocument(this.library, readJson(path, name), name, path);
      this.known.set(path, document);
    }
    return document;
  }

  openPipeline(use: Item): Document {
    const document = this.pipelines.get(mentionOf(use)) ?? this.open(use.value as string, use.place);
    if (document.kind !== 'pipeline') {
      throw inputError(
        use.place,
        `"${document.name}" is a case, but "use" takes a pipeline. Name the pipeline that it uses.`,
      );
    }
    this.pipelines.set(mentionOf(use), document);
    return document;
  }

  dataFile(item: Item): DataFile {
    const path = resolve(item.place.folder, item.value as string);
    this.willRead(path);
    const file = this.dataFiles.get(mentionOf(item)) ?? dataFileAt(path);
    this.dataFiles.set(mentionOf(item), file);
    return file;
  }
}
