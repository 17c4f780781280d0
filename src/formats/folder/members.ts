import { posix } from "node:path";
import { LRUCache } from "lru-cache";
import { quote } from "../../contract/text.ts";
import type { InputFile } from "../array/bytes.ts";
import type { Opening } from "../array/opening.ts";
import { type RawArray, shownShape } from "../array/raw-array.ts";
import { detectFormat } from "../detect.ts";
import { prefixed } from "../errors.ts";
import { type FileContents, readContents } from "../read-contents.ts";
import type { OpenOptions } from "../reader.ts";
import type { FileTree, Listing, PartFiles, Place } from "../tree/tree.ts";

/** What a file's header says. */
export interface MemberHeader
  extends Pick<FileContents, "metadata" | "warnings" | "instance">,
    Pick<RawArray, "type" | "readings" | "fileBytes"> {
  format: string;
  shape: number[];
}

/** A job opens its scan many times, and to see a header in an archive is to unpack the file. */
const headers = new LRUCache<string, MemberHeader>({ max: 4096 });

/** A folder, an archive or a list of files, as it is being opened. */
export interface Folder {
  files: PartFiles;
  listing: Listing;
  opening: Opening;
  options: OpenOptions;
}

/** Opens the files of a folder by their names in its listing. An error says which file it is about. */
export class Members {
  readonly files: PartFiles;
  readonly listing: Listing;
  readonly options: OpenOptions;
  private readonly opening: Opening;
  private readonly reached = new Set<string>();

  constructor({ files, listing, opening, options }: Folder) {
    [this.files, this.listing, this.opening, this.options] = [files, listing, opening, options];
  }

  /** The listed files that readers have opened by themselves: targets of links, and lists of angles. */
  neighboursRead(): string[] {
    return this.listing.names.filter((name) => this.reached.has(this.listing.base + name));
  }

  size(names: string[]): number {
    return names.reduce((sum, name) => sum + this.files.size(this.listing.base + name), 0);
  }

  /** Opens a file for as long as `use` takes. */
  async withFile<T>(name: string, use: (file: InputFile, place: Place) => Promise<T>): Promise<T> {
    const place = this.placeOf(name);
    let file: InputFile | undefined;
    try {
      file = await this.files.peek(place.name);
      return await use(file, place).finally(() => this.files.checkUnchanged(place.name));
    } catch (error) {
      throw this.about(name, error);
    } finally {
      file?.close();
    }
  }

  withContents<T>(
    name: string,
    part: OpenOptions["part"],
    use: (contents: FileContents) => Promise<T>,
    frame: Pick<OpenOptions, "isFrame" | "isReading"> = {},
  ): Promise<T> {
    return this.withFile(name, async (file, place) =>
      use(await this.read(file, { ...this.options, ...frame, dataset: undefined, part, place })),
    );
  }

  /** Of one of many frames. */
  async header(name: string, part: OpenOptions["part"]): Promise<MemberHeader> {
    const { raw, given } = this.options;
    const key = JSON.stringify([
      part,
      raw,
      given?.areIntensities,
      this.files.identity(this.listing.base + name),
    ]);
    const header =
      headers.get(key) ??
      (await this.withContents(name, part, async (contents) => headerOf(contents), { isFrame: true }));
    headers.set(key, header);
    return header;
  }

  /** Opens a file until the part is closed. */
  async hold(name: string, options: Partial<OpenOptions> = {}): Promise<FileContents> {
    const place = this.placeOf(name);
    try {
      const file = await this.files.peek(place.name, true);
      this.opening.onClose(() => file.close());
      return await this.read(file, { ...this.options, ...options, place });
    } catch (error) {
      throw this.about(name, error);
    }
  }

  private placeOf(name: string): Place {
    const open: FileTree["open"] = async (other) => {
      const file = await this.files.open(other);
      if (file) this.reached.add(posix.normalize(other));
      return file;
    };
    return { tree: { open }, name: this.listing.base + name, root: this.files.root };
  }

  /** The libraries behind containers need a path. */
  private async read(file: InputFile, options: OpenOptions & { place: Place }): Promise<FileContents> {
    const onDisk =
      file.path === "" &&
      detectFormat(file, options).container &&
      (await this.files.open(options.place.name));
    if (onDisk) file.onClose(() => onDisk.close());
    return readContents(onDisk || file, options, (bytes) => this.files.packed(bytes));
  }

  about(name: string, error: unknown): unknown {
    return prefixed(`holds ${quote(name)}, which`, error);
  }
}

export function headerOf({ format, data, metadata, warnings, instance }: FileContents): MemberHeader {
  const { type, readings, fileBytes } = data;
  return { format, shape: shownShape(data), type, readings, fileBytes, metadata, warnings, instance };
}
