import { lstatSync, readlinkSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, parse, resolve, sep } from "node:path";

/** As many links as Linux follows on one way. */
const maxLinks = 40;

export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** Where a path ends, without links; or why it has no end. */
export type PathEnd = { path: string } | { fault: "outside" | "missing" };

/** A folder that no path may leave, less the places in it that are `closed`. */
export class Confines {
  /** The folder's path without links. */
  readonly root: string;
  /** Its path as it was given, which absolute paths and links may use too. */
  readonly given: string;
  private readonly closed: string[];

  constructor(given: string, closed: string[] = []) {
    this.given = resolve(given);
    this.root = realpathSync(given);
    this.closed = closed.map(realOrGiven);
  }

  holds(realPath: string): boolean {
    return isWithin(this.root, realPath) && !this.closed.some((place) => isWithin(place, realPath));
  }

  /**
   * Follows a path, which counts from the root unless it is absolute. Unlike realpath(3) it stops before the
   * first step that leaves the confines, so the answer never depends on what exists beyond them.
   */
  follow(path: string): PathEnd {
    let at = this.root;
    const ahead: string[] = [];
    const turnTo = (way: string): void => {
      const rest = isWithin(this.given, way) ? this.root + sep + way.slice(this.given.length) : way;
      if (isAbsolute(rest)) at = parse(rest).root;
      ahead.unshift(...rest.slice(parse(rest).root.length).split(sep));
    };
    turnTo(path);
    for (let links = 0; ahead.length > 0; ) {
      const next = join(at, ahead.shift() as string);
      // The folders above the root are known to exist, and an absolute path has to pass them.
      if (!this.holds(next) && !isWithin(next, this.root)) return { fault: "outside" };
      at = next;
      try {
        if (!lstatSync(next).isSymbolicLink()) continue;
        if (++links > maxLinks) return { fault: "missing" };
        at = dirname(next);
        turnTo(readlinkSync(next));
      } catch {
        return { fault: "missing" };
      }
    }
    return this.holds(at) ? { path: at } : { fault: "outside" };
  }
}

function realOrGiven(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
