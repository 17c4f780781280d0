import { randomUUID } from "node:crypto";
import { realpathSync } from "node:fs";
import { posix } from "node:path";
import { limitExceeded, type ProblemError } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import type { InputFile } from "../array/bytes.ts";
import { unusable } from "../errors.ts";
import type { Place } from "../tree/tree.ts";
import type { Confinement } from "./confinement.ts";

/** The master file of a scan, or one that its links lead to. */
export interface ScanFile {
  /** In the scan's tree. */
  name: string;
  /** On disk. */
  path: string;
  fill?: InputFile["fill"];
  bytes: number;
  /** The names under which the library may open it. We use the first, and links bring the others. */
  shownAs: string[];
  /** The absolute target that it was taken for, by its trailing names alone. */
  standsFor?: string;
}

const maxNamesTried = 50_000;
/** How many of an absolute target's last names are looked for beside the master. */
const maxTrailingNames = 12;

/** Finds the files that links name, in the scan's tree alone, and admits them to the library. */
export class ScanFiles {
  readonly master: ScanFile;
  /** Where the library sees the tree. No link can name this folder. */
  private readonly shownRoot = `/${randomUUID()}`;
  private readonly tried = new Map<string, ScanFile | undefined>();

  constructor(
    private readonly confinement: Confinement,
    file: InputFile,
    private readonly place?: Place,
  ) {
    this.master = this.add(place?.name ?? "master", realpathSync(file.path), file);
  }

  /** The file that `holder` means by `target`. Errors name `link`, the array or group that needs it. */
  async find(holder: ScanFile, target: string, link: string): Promise<ScanFile> {
    const { place } = this;
    if (!place) throw sentAlone(link, target);
    const way = posix.normalize(target.replaceAll("\\", "/"));
    const file = isAbsolute(way)
      ? await this.findAbsolute(place, way, link)
      : await this.open(place, posix.join(posix.dirname(holder.name), way));
    if (!file) throw missingFile(link, target);
    // HDF5 follows a virtual dataset's way by itself, and then asks for these names.
    for (const name of holder.shownAs.map((shown) => posix.resolve(posix.dirname(shown), target))) {
      if (!this.confinement.admit(name, file)) throw twoMeanings(link, target);
      if (!file.shownAs.includes(name) && file.shownAs.length < 8) file.shownAs.push(name);
    }
    return file;
  }

  /** Beamlines write the paths of their own disks, and the scan has mostly been copied since. */
  private async findAbsolute(place: Place, target: string, link: string): Promise<ScanFile | undefined> {
    const inRoot = place.root && target.startsWith("/") && posix.relative(place.root, target);
    const exact = inRoot ? await this.open(place, inRoot) : undefined;
    if (exact) return exact;
    const names = target.split("/").slice(1).slice(-maxTrailingNames);
    for (const first of names.keys()) {
      const file = await this.open(place, posix.join(posix.dirname(place.name), ...names.slice(first)));
      if (!file) continue;
      // One data.h5 beside the master cannot be both /a/data.h5 and /b/data.h5.
      file.standsFor ??= target;
      if (file.standsFor !== target) throw twoMeanings(link, target);
      return file;
    }
    return undefined;
  }

  private async open({ tree }: Place, name: string): Promise<ScanFile | undefined> {
    if (name.split("/")[0] === "..") return undefined;
    if (this.tried.has(name)) return this.tried.get(name);
    if (this.tried.size >= maxNamesTried) {
      throw limitExceeded(
        `links to more than ${maxNamesTried} files, the limit. Copy the frames into fewer.`,
      );
    }
    this.tried.set(name, undefined);
    const file = await tree.open(name).catch((error) => {
      this.tried.delete(name);
      throw error;
    });
    // The library opens it again when it is read, so thousands of files need few descriptors.
    file?.close();
    return file && this.add(name, file.path, file);
  }

  private add(name: string, path: string, { length: bytes, fill }: InputFile): ScanFile {
    const file = { name, path, fill, bytes, shownAs: [posix.join(this.shownRoot, name)] };
    this.confinement.admit(file.shownAs[0], file);
    this.tried.set(name, file);
    return file;
  }
}

function isAbsolute(target: string): boolean {
  return /^([a-z]:)?\//i.test(target);
}

/** An absolute target may be a path of the server, so only its last name is shown. */
function showTarget(target: string): string {
  const way = target.replaceAll("\\", "/");
  return quote(isAbsolute(way) ? posix.basename(way) : way);
}

function sentAlone(link: string, target: string): ProblemError {
  return unusable(
    "external-data",
    `keeps ${quote(link)} in another file, ${showTarget(target)}, but was sent alone. ` +
      "Send the scan's folder as a ZIP, with the linked files in it.",
  );
}

/** The same words whether the file is nowhere or outside. */
function missingFile(link: string, target: string): ProblemError {
  return unusable(
    "broken-link",
    `keeps ${quote(link)} in ${showTarget(target)}, which is not among the scan's files. Links are followed only ` +
      "within the scan's folder, archive or source root: put the file there, or name a folder that holds both.",
  );
}

function twoMeanings(link: string, target: string): ProblemError {
  return unusable(
    "broken-link",
    `keeps ${quote(link)} in ${showTarget(target)}, but links to more than one file of that name. ` +
      "Put each in a subfolder beside it, named like the folder that it was written to.",
  );
}
