import { realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Location } from "../../contract/arrays.ts";
import { isWithin } from "./confine.ts";

function sharedFolder(folders: string[]): string {
  return folders.reduce((shared, folder) => {
    let above = shared;
    while (!isWithin(above, folder) && above !== dirname(above)) above = dirname(above);
    return above;
  });
}

/**
 * Paths that the machine's own user named. Their root is the folder itself, or the one that holds all the files.
 * A link that is named is trusted: a lone one to another folder stands for its target, with the neighbours there.
 */
export function locationOf(named: readonly string[]): Location {
  const places = named.map((name) => {
    const target = realpathSync(name);
    if (statSync(target).isDirectory()) return { path: target, target, folders: [target] };
    const path = join(realpathSync(dirname(name)), basename(name));
    return { path, target, folders: [dirname(path), dirname(target)] };
  });
  const [{ target, folders }] = places;
  if (places.length === 1 && !isWithin(folders[0], target)) return { paths: [target], root: dirname(target) };
  return {
    paths: places.map(({ path }) => path),
    root: sharedFolder(places.flatMap((place) => place.folders)),
  };
}
