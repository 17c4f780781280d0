import { realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";
import type { Location } from "../../contract/arrays.ts";
import { InputFile } from "../array/bytes.ts";
import type { FileTree, Place } from "./tree.ts";

function diskTree(root: string): FileTree {
  return {
    async open(name) {
      try {
        const path = realpathSync(join(root, name));
        const way = relative(root, path);
        const isInside = !isAbsolute(way) && way.split(sep)[0] !== "..";
        return isInside && statSync(path).isFile() ? new InputFile(path) : undefined;
      } catch {
        return undefined;
      }
    },
  };
}

/** Where a file lies among those that belong to it. Undefined if it stands alone. */
export function placeOf({ paths: [path], root: given }: Location): Place | undefined {
  if (given === undefined) return undefined;
  const root = realpathSync(given);
  const name = relative(root, join(realpathSync(dirname(path)), basename(path)));
  return { tree: diskTree(root), name: name.split(sep).join("/"), root };
}
