import { limitExceeded, type ProblemError } from "../../contract/problem.ts";
import type { InputFile } from "../array/bytes.ts";

/** The files that belong to a scan. A name counts from the tree's root, with "/" between folders. */
export interface FileTree {
  /**
   * Opens a file, which the caller closes. Undefined if there is none of that name, and alike if the name or a
   * link on its way leads out of the tree. The file's `path` is one that a library can open too.
   */
  open(name: string): Promise<InputFile | undefined>;
}

/** A file's place in its tree, from which its neighbours and the targets of its links are found. */
export interface Place {
  tree: FileTree;
  name: string;
  /** The tree's root on disk, where it is a folder: absolute links are held against it. */
  root?: string;
}

/** The files in a folder, an archive or a list. */
export interface Listing {
  /** The folder that holds them all, as a name in the tree with "/" at its end; or "" for the root. */
  base: string;
  /** Counted from `base`, and without what operating systems leave behind. */
  names: string[];
  /** Links that were not followed. */
  links: string[];
  /** The name of the folder that holds them all, where it is known. */
  title?: string;
  /** The text of the `folderMark`, where these are only some of a folder's files. */
  mark?: string;
}

/** A look at a file that does not make it count as used. One that can't be read seems empty. */
export interface Glance<Start = Uint8Array | Promise<Uint8Array>> {
  size: number;
  /** Its first bytes: so many, or all that it has. */
  start(length: number): Start;
}

/**
 * By this file an archive says that it holds only part of the folder around it. A name is judged against its
 * neighbours', so the file's text tells what each series was named as when all were there.
 */
export const folderMark = ".proxtomo-folder";
/** A hidden file that tells who wrote a Zarr folder. */
export const zarrAttributes = ".zattrs";

/** A part's files. It remembers those that were used, to tell if they change. */
export interface PartFiles extends FileTree {
  /** The root on disk. An archive has none. */
  readonly root?: string;
  list(): Listing;
  /** The unpacked size of a listed file, which counts as used from now on. */
  size(name: string): number;
  /**
   * Opens a listed file as cheaply as can be, and so perhaps without a `path`. The caller closes it. `isOften` says
   * that a job opens it for each of its slabs.
   */
  peek(name: string, isOften?: boolean): Promise<InputFile>;
  glance(name: string): Glance<Uint8Array>;
  /** Makes a file count as unused again. */
  forget(name: string): void;
  /** The bytes on disk behind so many unpacked ones, at most. */
  packed(bytes: number): number;
  /** Equal for the same unchanged file, within this process. */
  identity(name: string): string;
  /** Throws if the named file has changed since its first use; without a name, if any that may be read now has. */
  checkUnchanged(name?: string): void;
  /** A digest of the files in use, as they were on opening. It names the copies that are made of them. */
  fingerprint(): string;
}

/** The files at a `Location`, as against those within an archive. */
export interface SourceFiles extends PartFiles {
  /** What names count from. */
  readonly root: string;
  /** The names of the location's own paths. */
  readonly named: string[];
  isFolder(name: string): boolean;
  /** Lists the location's own paths, or else the given folders. */
  list(starts?: string[]): Listing;
  /** Ends the opening. `counts` tells which listed names bear on the version. */
  settle(counts: (name: string, base: string) => boolean): void;
  /** See `ArrayFile`. */
  version(): string;
  used(): string[];
  /** Throws if they are far away, and any could not be fetched. */
  checkReached?(): void;
}

/** A macOS archive has two entries for each file. */
export const maxListed = 200_000;
export const maxDepth = 16;

export function tooManyFiles(): ProblemError {
  return limitExceeded(`holds more than ${maxListed} files, the limit. Send the scan alone.`);
}

export function tooDeep(): ProblemError {
  return limitExceeded(
    `has folders nested more than ${maxDepth} deep, the limit. Send the scan's own folder.`,
  );
}

/** Whether a file or folder is hidden, or is one that operating systems and file servers add by themselves. */
export function isLitter(name: string): boolean {
  return /^(\.|~\$)|^(__MACOSX|@eaDir|\$RECYCLE\.BIN|System Volume Information|lost\+found|(eh)?thumbs\.db|desktop\.ini)$/i.test(
    name,
  );
}
