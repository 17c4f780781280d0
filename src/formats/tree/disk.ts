import {
  type BigIntStats,
  type Dir,
  type Dirent,
  fstatSync,
  opendirSync,
  openSync,
  realpathSync,
  statSync,
} from "node:fs";
import { basename, dirname, join, posix, relative, resolve, sep } from "node:path";
import type { Location } from "../../contract/arrays.ts";
import { quote } from "../../contract/text.ts";
import { InputFile } from "../array/bytes.ts";
import { digestOf, isSystemError } from "../array/work-files.ts";
import { changed, unusable } from "../errors.ts";
import { Confines, isWithin } from "./confine.ts";
import { openFlags, readRange, sampledChecksum } from "./samples.ts";
import {
  type Glance,
  isLitter,
  type Listing,
  maxDepth,
  maxListed,
  type SourceFiles,
  tooDeep,
  tooManyFiles,
} from "./tree.ts";

/** A file as it was when first used. */
interface Sighting {
  path?: string;
  size: number;
  /** Its size and the time of its last write. Devices and inodes differ between the hosts that mount a folder. */
  stamp: string;
  /** Its ctime. That also shows a write whose time was set back, but a chmod or a new hard link moves it too. */
  touched?: bigint;
}

const stampOf = ({ size, mtimeNs }: BigIntStats): string => `${size}:${mtimeNs}`;

/** Sets a version apart from those that earlier releases stored with their jobs, which are bare digests. */
const versionPrefix = "2:";

/**
 * The files at a location. The paths that it names are the caller's to vouch for, unless places are closed to it.
 * All others must lie within its root, or without one, within a folder that it names.
 */
export class DiskFiles implements SourceFiles {
  /** The folder that names count from. */
  readonly root: string;
  /** The names of the location's own paths. */
  readonly named: string[];
  private readonly namedPaths: Map<string, string>;
  private readonly confines: Confines;
  private readonly standsAlone: boolean;
  private readonly trustsNamed: boolean;
  private readonly sightings = new Map<string, Sighting>();
  private readonly listedPaths = new Map<string, string>();
  /** A library may read these by their paths at any time. */
  private readonly lent = new Set<string>();
  private readonly held = new Map<InputFile, string>();
  /** Set by `settle`: what `version` starts from, and the names that count in the listing. */
  private settled?: { names: string[]; fingerprint: string; counts(name: string, base: string): boolean };
  private listed?: string[];
  private readonly accepted: Pick<Location, "version" | "acceptedAt">;

  constructor({ paths, root, closed, ...accepted }: Location) {
    this.accepted = accepted;
    const folders = new Map<string, string>();
    const entrances = paths.map((given) => {
      const path = resolve(given);
      if (statSync(path).isDirectory()) return realpathSync(path);
      if (!folders.has(dirname(path))) folders.set(dirname(path), realpathSync(dirname(path)));
      return join(folders.get(dirname(path)) as string, basename(path));
    });
    this.standsAlone = root === undefined;
    this.confines = new Confines(root ?? commonFolder(entrances), closed);
    this.root = this.confines.root;
    this.trustsNamed = closed === undefined;
    if (!this.trustsNamed && !entrances.every((path) => this.confines.holds(path))) throw changed();
    this.namedPaths = new Map(entrances.map((path) => [this.nameOf(path), path]));
    this.named = [...this.namedPaths.keys()];
  }

  isFolder(name: string): boolean {
    return statSync(join(this.root, name)).isDirectory();
  }

  async open(name: string): Promise<InputFile | undefined> {
    const plain = posix.normalize(name);
    if (this.sight(plain).path === undefined) return undefined;
    this.lent.add(plain);
    return this.peek(plain);
  }

  async peek(name: string): Promise<InputFile> {
    const { path, stamp } = this.sight(name);
    if (path === undefined) throw changed();
    const fd = openReadable(path, name);
    const file = new InputFile(path, fd);
    if (stampOf(fstatSync(fd, { bigint: true })) !== stamp) {
      file.close();
      throw changed();
    }
    this.held.set(file, name);
    file.onClose(() => this.held.delete(file));
    return file;
  }

  size(name: string): number {
    return this.sight(name).size;
  }

  glance(name: string): Glance<Uint8Array> {
    const { path, size } = this.look(name, this.listedPaths.get(name));
    return {
      size,
      start: (length) => (path ? readRange(path, 0, Math.min(length, size)) : new Uint8Array()),
    };
  }

  forget(name: string): void {
    this.sightings.delete(name);
  }

  packed(bytes: number): number {
    return bytes;
  }

  identity(name: string): string {
    const { path, stamp, touched } = this.sight(name);
    return `${path}:${stamp}:${touched}`;
  }

  checkUnchanged(name?: string): void {
    for (const used of name === undefined ? new Set([...this.held.values(), ...this.lent]) : [name]) {
      if (this.lookAgain(used).stamp !== this.sight(used).stamp) throw changed();
    }
  }

  /** Lists the location's own paths, or else the given folders. */
  list(starts = this.named): Listing {
    this.listed = starts;
    const top = this.nameOf(commonFolder(starts.map((name) => join(this.root, name))));
    const title = basename(join(this.root, top));
    const listing: Listing = { base: top && `${top}/`, names: [], links: [], title };
    const entered = new Set<string>();
    let entries = starts.length;

    const visit = (name: string, path: string, depth: number): void => {
      if (entered.has(path) || !(this.confines.holds(path) || this.namedPaths.has(name))) return;
      if (depth > maxDepth) throw tooDeep();
      entered.add(path);
      const [folders, linked]: [string, string][][] = [[], []];
      for (const entry of readFolder(path, name.slice(listing.base.length))) {
        if (++entries > maxListed) throw tooManyFiles();
        if (isLitter(entry.name)) continue;
        const inner = name ? `${name}/${entry.name}` : entry.name;
        const end = entry.isSymbolicLink() ? this.follow(inner) : join(path, entry.name);
        const kind = end !== undefined && entry.isSymbolicLink() ? statSync(end) : entry;
        if (end === undefined) listing.links.push(inner.slice(listing.base.length));
        else if (kind.isDirectory()) (kind === entry ? folders : linked).push([inner, end]);
        else if (kind.isFile() && this.confines.holds(end)) {
          listing.names.push(inner.slice(listing.base.length));
          this.listedPaths.set(inner, end);
        }
      }
      // A folder is entered once: by its own name if it can be, and never by a link to a folder around it.
      for (const [inner, end] of [...folders.sort(), ...linked.sort()]) {
        if (!isWithin(end, path)) visit(inner, end, depth + 1);
      }
    };

    if (entries > maxListed) throw tooManyFiles();
    for (const name of starts) {
      const path = join(this.root, name);
      if (this.isFolder(name)) visit(name, path, 0);
      else if (!isLitter(basename(path))) listing.names.push(name.slice(listing.base.length));
    }
    return { ...listing, names: [...new Set(listing.names)].sort(), links: listing.links.sort() };
  }

  /**
   * Ends the opening. A file that is first used later on shows in the version only once it has changed, so that
   * reading leaves the version as it is.
   */
  settle(counts: (name: string, base: string) => boolean): void {
    const verdicts = new Map<string, boolean>();
    this.settled = {
      names: [...this.sightings.keys()].sort(),
      fingerprint: this.fingerprint(),
      counts: (name, base) =>
        verdicts.get(name) ?? (verdicts.set(name, counts(name, base)).get(name) as boolean),
    };
  }

  fingerprint(): string {
    return (
      this.settled?.fingerprint ??
      digestOf([...this.sightings].map(([name, { stamp }]) => `${name}:${stamp}`).sort())
    );
  }

  /** A digest of the listing, and of the files in use and a sample of their bytes, as they are now. */
  version(): string {
    const now = new Map([...this.sightings.keys()].map((name) => [name, this.lookAgain(name)]));
    const changes = [...now].flatMap(([name, { stamp }]) =>
      stamp === this.sight(name).stamp ? [] : [name, stamp],
    );
    const opened = (this.settled?.names ?? []).map((name) => ({ name, ...(now.get(name) as Sighting) }));
    const listed = this.relist();
    const { version: old = versionPrefix } = this.accepted;
    if (!old.startsWith(versionPrefix) && changes.length === 0 && this.isAsAccepted(opened, listed))
      return old;
    const files = opened.flatMap(({ name, size, touched }) => {
      const { path } = this.sight(name);
      return path === undefined ? [] : { path, size, touched };
    });
    return versionPrefix + digestOf(this.fingerprint(), changes, listed, sampledChecksum(files));
  }

  /**
   * Judges by a version of an earlier release. Its digest comes out again only if that release read the same files
   * of a folder as this one does. Failing that, none of them may have been touched since, nor their folders.
   */
  private isAsAccepted(opened: (Sighting & { name: string })[], listed?: string[]): boolean {
    const stamps = opened.map(({ name, stamp, touched }) => [name, stamp, touched ?? []].flat().join(":"));
    if (digestOf(digestOf(stamps.sort()), [], listed) === this.accepted.version) return true;
    const since = Date.parse(this.accepted.acceptedAt ?? "");
    const paths = new Set([...this.namedPaths.values(), ...this.used(), ...this.used().map(dirname)]);
    return [...paths].every((path) => (statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? NaN) <= since);
  }

  /** The files that have been used, by the paths under which they were found. */
  used(): string[] {
    return [...this.sightings].flatMap(([name, { path }]) =>
      path === undefined ? [] : join(this.root, name),
    );
  }

  private relist(): string[] | undefined {
    try {
      const listing = this.listed && this.list(this.listed);
      return listing?.names.filter((name) => this.settled?.counts(name, listing.base));
    } catch {
      // It could be listed before, so it has changed.
      return undefined;
    }
  }

  private nameOf(path: string): string {
    return relative(this.root, path).split(sep).join("/");
  }

  /** Where a name leads, if that belongs to the scan. */
  private follow(name: string): string | undefined {
    const named = this.namedPaths.get(name);
    if (named !== undefined && this.trustsNamed) return realpathSync.native(named);
    const end = this.confines.follow(name);
    if (!("path" in end)) return undefined;
    const isNamed = (): boolean => [...this.namedPaths.values()].some((path) => isWithin(path, end.path));
    return !this.standsAlone || isNamed() ? end.path : undefined;
  }

  /** Wherever the name of a known file leads by now, another file there has another stamp. */
  private lookAgain(name: string): Sighting {
    return this.look(name, this.sight(name).path && `${this.root}/${name}`);
  }

  private look(name: string, known?: string): Sighting {
    try {
      const path = known ?? this.follow(name);
      const stats = path === undefined ? undefined : statSync(path, { bigint: true });
      if (stats?.isFile())
        return { path, size: Number(stats.size), stamp: stampOf(stats), touched: stats.ctimeNs };
    } catch (error) {
      if (!isSystemError(error)) throw error;
    }
    return { size: 0, stamp: "none" };
  }

  private sight(name: string): Sighting {
    const sighting = this.sightings.get(name) ?? this.look(name, this.listedPaths.get(name));
    this.sightings.set(name, sighting);
    return sighting;
  }
}

/** The deepest folder that holds all the paths, or is the only one of them. */
function commonFolder(paths: string[]): string {
  let folder = statSync(paths[0]).isDirectory() ? paths[0] : dirname(paths[0]);
  for (const path of paths) {
    while (!isWithin(folder, path) && folder !== dirname(folder)) folder = dirname(folder);
  }
  return folder;
}

/** The system's own words name paths of the server. */
function inOwnWords(error: unknown, name: string): unknown {
  if (!isSystemError(error)) return error;
  if (["ENOENT", "ENOTDIR", "ELOOP"].includes(error.code ?? "")) return changed();
  if (error.code !== "EACCES" && error.code !== "EPERM") return error;
  const what = name ? `needs ${quote(posix.basename(name))}, which ` : "";
  return unusable("source-unreadable", `${what}may not be read. Check its permissions.`);
}

function openReadable(path: string, name: string): number {
  try {
    return openSync(path, openFlags);
  } catch (error) {
    throw inOwnWords(error, name);
  }
}

/** Entry by entry, so that a folder of millions is refused before it is held. */
function* readFolder(path: string, name: string): Generator<Dirent> {
  let folder: Dir | undefined;
  try {
    folder = opendirSync(path, { bufferSize: 512 });
    for (let entry = folder.readSync(); entry; entry = folder.readSync()) yield entry;
  } catch (error) {
    throw inOwnWords(error, name);
  } finally {
    folder?.closeSync();
  }
}
