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
