import { accessSync, constants, lstatSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import type { Location, PartName } from "../../contract/arrays.ts";
import { invalidParameter, ProblemError } from "../../contract/problem.ts";
import type { SourceAccess } from "../../contract/sources.ts";
import { Confines } from "./confine.ts";

/** A folder's size is only shown, so it counts this many levels and no more. */
const countedLevels = 4;

function confinesOf({ roots, closed }: SourceAccess): Confines[] {
  return roots.flatMap((root) => {
    try {
      return new Confines(root, closed);
    } catch {
      // A root on a disk that is not mounted holds nothing.
      return [];
    }
  });
}

function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    const stats = statSync(path);
    return stats.isFile() || stats.isDirectory();
  } catch {
    return false;
  }
}

/** A link to a file keeps its own name and folder, since its neighbours lie there. */
function entranceOf(confines: Confines, path: string, end: string): string {
  const folder = confines.follow(dirname(path));
  return statSync(end).isFile() && "path" in folder ? join(folder.path, basename(path)) : end;
}

/** Finds a path that a user named under one of the roots. No refusal depends on what exists outside them. */
export function locateSource(part: PartName, path: string, access: SourceAccess): Location {
  const ways = confinesOf(access).map((confines) => ({ confines, end: confines.follow(path) }));
  const found = ways
    .flatMap(({ confines, end }) => ("path" in end ? { confines, end: end.path } : []))
    .sort((a, b) => a.confines.root.length - b.confines.root.length);
  if (found.length === 0 && ways.some(({ end }) => "fault" in end && end.fault === "missing")) {
    const detail = `sources.${part} names nothing that the service can find. Check the path, as the service's machine sees it.`;
    throw new ProblemError(422, "source-not-found", detail);
  }
  if (found.length === 0) {
    const detail = `sources.${part} leads outside the folders that are open to you (PROXTOMO_SOURCE_ROOTS). Name a path within them, or upload the scan.`;
    throw new ProblemError(403, "source-not-allowed", detail);
  }
  // Of roots that lie in one another the widest counts, so that a scan's links reach as far as its user does.
  const [{ confines, end }] = found;
  if (!isAbsolute(path) && found.some((other) => other.end !== end)) {
    throw invalidParameter(`sources.${part} exists under several source roots. Give its absolute path.`);
  }
  if (!isReadable(end)) {
    const detail = `sources.${part} is not a file or folder that the service's account may read. Check its type and permissions.`;
    throw new ProblemError(422, "source-unreadable", detail);
  }
  return { paths: [entranceOf(confines, path, end)], root: confines.given, closed: access.closed };
}

/** The size of a file, or of the plain files in a folder. */
export function bytesAt({ paths, root = "/", closed }: Location): number {
  const confines = new Confines(root, closed);
  const sizeOf = (path: string, level: number): number => {
    try {
      const stats = lstatSync(path);
      if (!confines.holds(path)) return 0;
      if (!stats.isDirectory()) return stats.isFile() ? stats.size : 0;
      const names = level < countedLevels ? readdirSync(path) : [];
      return names.reduce((sum, name) => sum + sizeOf(join(path, name), level + 1), 0);
    } catch {
      return 0;
    }
  };
  const ends = paths.map((path) => confines.follow(path));
  return ends.reduce((sum, end) => sum + ("path" in end ? sizeOf(end.path, 0) : 0), 0);
}
