import { posix } from "node:path";
import type { InputFile } from "../array/bytes.ts";

/** The part of Emscripten's file system through which HDF5 reaches paths. */
type PathCall = (path: string, ...rest: unknown[]) => unknown;
export interface FileSystem extends Record<"open" | "stat" | "lstat" | "readlink" | "readdir", PathCall> {
  ErrnoError: new (errno: number) => Error;
  streams: ({ fd: number } | null)[];
  close(stream: { fd: number }): void;
  read(
    stream: { path: string; position: number },
    heap: Int8Array,
    offset: number,
    length: number,
    position?: number,
  ): number;
}

/** Why the library did not get a file that it asked for. */
export type Denial = "not-admitted" | "vanished" | "too-many";

/** Each open file costs a descriptor and a cache in the library's heap. */
export const maxOpenFiles = 64;
/** Emscripten's ENOENT, and its EMFILE and ENFILE. */
const noSuchFile = 44;
const outOfDescriptors = [33, 41];

/** All that one instance of the library sees of the disk: the files that were admitted, under names of our choice. */
export class Confinement {
  /** The first denial since this was cleared. HDF5 goes on without a virtual dataset's source, so only this tells. */
  denial: Denial | undefined;
  private readonly files = new Map<string, string>();
  private readonly fills = new Map<string, InputFile["fill"]>();
  readonly plugins = new Set<string>();
  private fs!: FileSystem;

  /** Takes over the file system of a new instance, which is shown the same files as the one before it. */
  enclose(fs: FileSystem, print: (text: string) => void): void {
    if (this.fs) this.closeStreams();
    this.fs = fs;
    const { open, read, stat } = fs;
    fs.stat = (name): unknown => stat.call(fs, this.pathOf(name) ?? this.deny());
    // The library sees no symbolic links.
    fs.lstat = fs.stat;
    fs.readlink = (): never => this.deny();
    fs.open = (name, ...rest): unknown => {
      const path = this.pathOf(name) ?? this.deny("not-admitted");
      if (this.openStreams().length >= maxOpenFiles) this.deny("too-many");
      try {
        return open.call(fs, path, ...rest);
      } catch (error) {
        return this.deny(
          outOfDescriptors.includes((error as { errno: number }).errno) ? "too-many" : "vanished",
        );
      }
    };
    fs.read = (stream, heap, offset, length, position): number => {
      try {
        this.fills.get(stream.path)?.(position ?? stream.position, length);
      } catch {
        // The files remember the cause.
        this.deny("vanished");
      }
      return read.call(fs, stream, heap, offset, length, position);
    };
    fs.readdir = (folder): string[] => this.pluginsIn(folder).map((path) => posix.basename(path));
    // The only writes are to the standard streams, which would go straight to the process's own.
    Object.assign(fs, {
      write(_stream: unknown, heap: Int8Array, offset: number, length: number): number {
        print(Buffer.from(heap.buffer, offset, length).toString("latin1"));
        return length;
      },
    });
  }

  /** Shows the file at `path` as `name`. False if that name already stands for another. */
  admit(name: string, { path, fill }: Pick<InputFile, "path" | "fill">): boolean {
    this.fills.set(path, fill);
    if (!this.files.has(name)) this.files.set(name, path);
    return this.files.get(name) === path;
  }

  /** Shows a filter's code. HDF5 loads all that it finds in a folder, so it is shown no more than is needed. */
  admitPlugin(path: string): void {
    this.plugins.add(path);
  }

  openStreams(): { fd: number }[] {
    return this.fs.streams.slice(3).filter((stream) => stream !== null);
  }

  /** Closes and forgets the scan's files. */
  clear(): void {
    this.closeStreams();
    this.files.clear();
    this.fills.clear();
  }

  private closeStreams(): void {
    for (const stream of this.openStreams()) this.fs.close(stream);
  }

  private pathOf(name: string): string | undefined {
    if (this.plugins.has(name) || this.pluginsIn(name).length > 0) return name;
    return this.files.get(posix.normalize(name));
  }

  private pluginsIn(folder: string): string[] {
    return [...this.plugins].filter((path) => posix.dirname(path) === folder);
  }

  private deny(denial?: Denial): never {
    this.denial ??= denial;
    throw new this.fs.ErrnoError(noSuchFile);
  }
}
