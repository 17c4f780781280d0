import { accessSync, constants, lstatSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import type { Location, PartName } from "../../contract/arrays.ts";
import { invalidParameter, ProblemError } from "../../contract/problem.ts";
import { isObjectAddress, type PlaceAccess } from "../../contract/sources.ts";
import { addressOf, type ObjectAddress, parseAddress, rootOf } from "../../s3/address.ts";
import { askStore } from "../../s3/blocking.ts";
import { Confines } from "./confine.ts";
import { maxListed } from "./tree.ts";

/** A folder's size is only shown, so it counts this many levels and no more. */
const countedLevels = 4;

export function confinesOf({ roots, closed }: PlaceAccess): Confines[] {
  return roots
    .filter((root) => !isObjectAddress(root))
    .flatMap((root) => {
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

function notAllowed(part: PartName): ProblemError {
  const detail = `sources.${part} leads outside the folders that are open to you (PROXTOMO_SOURCE_ROOTS). Name a path within them, or upload the scan.`;
  return new ProblemError(403, "source-not-allowed", detail);
}

/** The sizes of the objects at an address, of which a folder's ends in a slash. */
function objectSizes(path: string, most: number): number[] {
  const address = parseAddress(path) as ObjectAddress;
  const found = path.endsWith("/") ? askStore("list", address, most) : [askStore("head", address)];
  return found.flatMap((object) => object?.size ?? []);
}

function locateObjects(part: PartName, given: string, { roots }: PlaceAccess): Location {
  const address = parseAddress(given);
  const root = address && rootOf(address, roots);
  if (!root) throw notAllowed(part);
  const path = addressOf(address) + (given.endsWith("/") || addressOf(address) === root ? "/" : "");
  if (objectSizes(path, 0).length > 0) return { paths: [path], root };
  const detail = `sources.${part} names nothing in the object store. Check the key. A folder's address ends in /.`;
  throw new ProblemError(422, "source-not-found", detail);
}

/** Finds a path that a user named under one of the roots. No refusal depends on what exists outside them. */
export function locateSource(part: PartName, path: string, access: PlaceAccess): Location {
  if (isObjectAddress(path)) return locateObjects(part, path, access);
  const ways = confinesOf(access).map((confines) => ({ confines, end: confines.follow(path) }));
  const found = ways
    .flatMap(({ confines, end }) => ("path" in end ? { confines, end: end.path } : []))
    .sort((a, b) => a.confines.root.length - b.confines.root.length);
  if (found.length === 0 && ways.some(({ end }) => "fault" in end && end.fault === "missing")) {
    const detail = `sources.${part} names nothing that the service can find. Check the path, as the service's machine sees it.`;
    throw new ProblemError(422, "source-not-found", detail);
  }
  if (found.length === 0) throw notAllowed(part);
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
  if (isObjectAddress(root)) return objectSizes(paths[0], maxListed).reduce((sum, size) => sum + size, 0);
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
