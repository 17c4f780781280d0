import { limitExceeded, ProblemError } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { unusable } from "../errors.ts";
import type { H5, Library } from "./library.ts";
import type { ScanFile, ScanFiles } from "./scan-files.ts";

/** A group or dataset, by a path within its file that has no soft or external link in it. */
export interface Hdf5Object {
  file: ScanFile;
  path: string;
  kind: "group" | "dataset" | "other";
  /** The same whichever link led to it. */
  identity: string;
}

/** A soft link, or with a file an external one. */
interface Pointer {
  target: string;
  targetFile?: string;
}

/** One look-up, through all of its links. */
interface Walk {
  /** What is looked for, as errors name it. */
  name: string;
  hops: number;
}

/** HDF5's own limit, which also ends cycles. */
const maxHops = 16;
const maxSteps = 1_000_000;
const maxKnown = 100_000;

/** Follows soft and external links name by name, so that HDF5 never looks for a file by its own rules. */
export class Links {
  /** What each name in a group stands for. */
  private readonly known = new Map<string, Hdf5Object | Pointer | ProblemError | undefined>();
  private steps = 0;

  constructor(
    readonly library: Library,
    readonly files: ScanFiles,
  ) {}

  call<T>({ file }: Pick<Hdf5Object, "file">, work: (h5: H5, id: bigint) => T, held = 0, decoded = 0): T {
    return this.library.call(file.shownAs[0], work, held, decoded);
  }

  rootOf(file: ScanFile): Hdf5Object {
    return this.call({ file }, (h5, id) => objectAt(h5, id, file, "/", "group"));
  }

  /** The names in a group. They are looked up in the same call, which is far quicker than one call each. */
  namesIn(group: Hdf5Object, most: number): string[] {
    const names = this.call(group, (h5, id) => {
      const found = h5.get_names(id, group.path, false);
      this.library.check();
      return found;
    });
    if (names.length > most) return names;
    this.call(group, (h5, id) => {
      for (const name of names) this.known.set(keyOf(group, name), this.lookUp(h5, id, group, name));
    });
    return names;
  }

  /** What `path` leads to from a group. Errors call it `name`. */
  follow(group: Hdf5Object, path: string, name: string): Promise<Hdf5Object> {
    return this.walk(group, path, { name, hops: 0 });
  }

  /** The root group of the file that `holder` means by `target`. */
  async enter(holder: ScanFile, target: string, name: string): Promise<Hdf5Object> {
    const file = await this.files.find(holder, target, name);
    try {
      return this.rootOf(file);
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      const { status, code, detail } = error.problem;
      const last = file.name.split("/").at(-1) ?? "";
      throw new ProblemError(status, code, `keeps ${quote(name)} in ${quote(last)}, which ${detail}`);
    }
  }

  private async walk(group: Hdf5Object, path: string, walk: Walk): Promise<Hdf5Object> {
    let here = path.startsWith("/") && group.path !== "/" ? this.rootOf(group.file) : group;
    for (const name of path.split("/").filter((part) => part !== "" && part !== ".")) {
      const found = here.kind === "group" ? this.member(here, name) : undefined;
      if (!found) throw brokenLink(walk.name);
      if (found instanceof ProblemError) throw found;
      here = "target" in found ? await this.hop(here, found, walk) : found;
    }
    return here;
  }

  private async hop(group: Hdf5Object, { target, targetFile }: Pointer, walk: Walk): Promise<Hdf5Object> {
    if (++walk.hops > maxHops) throw endlessLinks(walk.name);
    const start = targetFile === undefined ? group : await this.enter(group.file, targetFile, walk.name);
    return this.walk(start, target, walk);
  }

  private member(group: Hdf5Object, name: string): Hdf5Object | Pointer | ProblemError | undefined {
    if (++this.steps > maxSteps || this.known.size > maxKnown) {
      throw limitExceeded("has more links than can be followed. Save the scan in a file of its own.");
    }
    const key = keyOf(group, name);
    if (!this.known.has(key)) {
      this.known.set(
        key,
        this.call(group, (h5, id) => this.lookUp(h5, id, group, name)),
      );
    }
    return this.known.get(key);
  }

  private lookUp(
    h5: H5,
    id: bigint,
    group: Hdf5Object,
    name: string,
  ): Hdf5Object | Pointer | ProblemError | undefined {
    const path = `${group.path.replace(/\/$/, "")}/${name}`;
    const soft = h5.get_symbolic_link(id, path);
    // For a name that is not there, these two calls complain, and the third does not.
    const { filename, obj_path } = h5.get_external_link(id, path);
    this.library.takeError();
    if (soft !== null) return { target: soft };
    if (filename !== undefined) return { target: obj_path, targetFile: filename };
    const type = h5.get_type(id, path);
    const failure = this.library.takeError();
    if (failure || type < 0) return failure;
    const kind = type === h5.H5G_GROUP ? "group" : type === h5.H5G_DATASET ? "dataset" : "other";
    return objectAt(h5, id, group.file, path, kind);
  }
}

/** An object reference is the object's place in its file. */
function objectAt(h5: H5, id: bigint, file: ScanFile, path: string, kind: Hdf5Object["kind"]): Hdf5Object {
  return { file, path, kind, identity: `${h5.create_object_reference(id, path).join()}:${file.path}` };
}

function keyOf(group: Hdf5Object, name: string): string {
  return `${group.identity}\0${group.file.name}\0${name}`;
}

export function brokenLink(name: string): ProblemError {
  return unusable(
    "broken-link",
    `has ${quote(name)} pointing to data that are not there. Copy them into it, or mend the link.`,
  );
}

export function endlessLinks(name: string): ProblemError {
  return unusable(
    "broken-link",
    `has ${quote(name)} behind links that run in a circle, or more than ${maxHops} deep. Link it to its data directly.`,
  );
}
