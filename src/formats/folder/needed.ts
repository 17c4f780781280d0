// Which of a folder's files a job needs, told without decoding any. It runs the reader's own choice, on files that
// may be a browser's, so nothing that it imports may need Node.
import posix from "path-browserify";
import type { TakenFiles } from "../../contract/taken-files.ts";
import { quote } from "../../contract/text.ts";
import type { InputFile } from "../array/bytes.ts";
import { prefixed } from "../errors.ts";
import { linkedAmong } from "../hdf5/link-names.ts";
import { dataFilesOf, maxHeaderBytes, parseMetaHeader } from "../metaimage/header.ts";
import { isHdf5 } from "../own-files.ts";
import type { OpenOptions } from "../reader.ts";
import { type Glance, isLitter, type Listing, type Place } from "../tree/tree.ts";
import { angleLists, chooseFields } from "./choose.ts";
import { findAngles, findField, findImages, findScan } from "./find.ts";
import type { Members } from "./members.ts";
import { isTiltsOf, kindOf } from "./names.ts";
import { numberingOf } from "./numbering.ts";
import { report } from "./report.ts";
import { filter, withoutResults } from "./results.ts";
import type { Series } from "./series.ts";
import { FolderSurvey } from "./survey.ts";

/** A file on disk or in a browser. */
export type Streamable = Pick<Blob, "size" | "stream">;
type Wishes = Pick<OpenOptions, "part" | "series" | "given">;

/** Past the limit of any list that a scanner's file brings along, so its reader refuses it by its length. */
const maxHeldBytes = 2 ** 25;

async function startOf(file: Streamable | undefined, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(Math.min(length, file?.size ?? 0));
  const reader = file?.stream().getReader();
  let count = 0;
  // What can't be read seems empty. If it is needed, that shows when it is sent.
  const next = (): Promise<Uint8Array | undefined> | undefined =>
    reader?.read().then(
      ({ value }) => value,
      () => undefined,
    );
  while (count < bytes.length) {
    const chunk = (await next())?.subarray(0, bytes.length - count);
    if (!chunk) break;
    bytes.set(chunk, count);
    count += chunk.length;
  }
  await reader?.cancel().catch(() => {});
  return bytes.subarray(0, count);
}

const glanceAt = (file?: Streamable): Glance => ({
  size: file?.size ?? 0,
  start: (length) => startOf(file, length),
});

/** Stands in for `Members` while a part is chosen, and notes which files each one brings along. */
class UnopenedMembers {
  readonly files = { root: "", forget(): void {} };
  readonly brought = new Map<string, string[]>();
  private linkable?: Promise<string[]>;

  constructor(
    private readonly all: Map<string, Streamable>,
    readonly listing: Listing,
    readonly options: Wishes,
  ) {}

  size(names: string[]): number {
    return names.reduce((sum, name) => sum + (this.all.get(name)?.size ?? 0), 0);
  }

  neighboursRead(): string[] {
    return [...this.brought.values()].flat();
  }

  /** For a scanner's file, whose reader opens the neighbours that it wants. */
  async withFile<T>(name: string, use: (file: InputFile, place: Place) => Promise<T>): Promise<T> {
    const opened: string[] = [];
    this.brought.set(name, opened);
    const open = async (other: string): Promise<InputFile | undefined> => {
      const plain = posix.normalize(other);
      if (!this.listing.names.includes(plain)) return undefined;
      opened.push(plain);
      return this.held(plain);
    };
    return use(await this.held(name), { tree: { open }, name }).catch((error) => {
      throw prefixed(`holds ${quote(name)}, which`, error);
    });
  }

  /** For a file that may hold a whole scan. Only its links are followed, and theirs. */
  async withContents(name: string): Promise<void> {
    if (this.brought.has(name) || !(await this.mayBeHdf5(name))) return;
    this.linkable ??= filter(this.listing.names, (other) => this.mayBeHdf5(other));
    const [linkable, reached] = [await this.linkable, new Set([name])];
    for (const holder of reached) {
      // A lone file, however large, is not read for this.
      if (reached.size === linkable.length) break;
      const [folders, stream] = [
        [holder, name].map(posix.dirname),
        (this.all.get(holder) as Streamable).stream(),
      ];
      for (const linked of await linkedAmong(linkable, folders, stream)) reached.add(linked);
    }
    this.brought.set(name, [...reached].slice(1));
  }

  /** A MetaImage header needs the file with its values. */
  async bringValues(name: string): Promise<void> {
    const header =
      /\.mh[ad]$/i.test(name) && parseMetaHeader(await startOf(this.all.get(name), maxHeaderBytes));
    const found = header && dataFilesOf(name, header).find((other) => this.all.has(other));
    if (found) this.brought.set(name, [found]);
  }

  private async mayBeHdf5(name: string): Promise<boolean> {
    if (kindOf(name) === "frame") return false;
    // Such a file may begin with a block of its writer's own.
    return /\.(h5|hdf5?|nxs?)$/i.test(name) || isHdf5(glanceAt(this.all.get(name)));
  }

  private async held(name: string): Promise<InputFile> {
    const bytes = await startOf(this.all.get(name), maxHeldBytes);
    const read = (offset: number, length: number): Uint8Array => bytes.subarray(offset, offset + length);
    return { length: bytes.length, read, close(): void {} } as InputFile;
  }
}

interface Choice {
  survey: FolderSurvey;
  series: Series[];
  others?: string[];
}

/** What a scan's file holds itself is not known here, so the flats, darks and angles beside it count as needed. */
async function chooseScanFiles(members: Members): Promise<Choice> {
  const { series: named = {}, given = {} } = members.options;
  const { survey, scan, found } = await findScan(members);
  const fields = (["flat", "dark"] as const).flatMap((role) =>
    given[role] ? [] : chooseFields(survey, role, named[role], scan),
  );
  // Flats and darks that are not used may still explain the gaps in the views' numbers.
  const all = [...survey.fields("flat"), ...survey.fields("dark")].filter((series) => series !== scan);
  const viewsWith = (some: Series[]): number => (scan.files.length > 1 ? numberingOf(scan, some).views : 1);
  const counted = viewsWith(all) === viewsWith(fields) ? [] : all;
  // An MRC stack reads the list of tilts that has its name, whatever else is given.
  const isTilts = (name: string): boolean => isTiltsOf(scan.files[0], name);
  const lists = [
    ...(given.angles ? [] : angleLists(survey, scan)),
    ...survey.ofKind("angles").filter(isTilts),
  ];
  return {
    survey,
    series: [scan, ...fields, ...counted],
    others: [...lists, ...(found ? [found.name] : [])],
  };
}

async function choose(members: Members): Promise<Choice> {
  const { part } = members.options;
  if (part === "sinogram") return chooseScanFiles(members);
  const survey = new FolderSurvey(members.listing);
  if (part === "angles") return { survey, series: [], others: findAngles(members, survey) };
  const isField = part === "flat" || part === "dark";
  return {
    survey,
    series: isField ? await findField(members, survey, part) : [await findImages(members, survey)],
  };
}

/**
 * The names of the files that a part is read from, the series that are passed over, and the text of the
 * `folderMark`. `title` is the folder's own name. A folder that leaves the choice open is refused, in the reader's words.
 */
export async function neededFiles(
  files: Map<string, Streamable>,
  title: string | undefined,
  wishes: Wishes,
): Promise<{ names: Set<string>; unused: TakenFiles[]; mark: string }> {
  const shown = [...files.keys()].filter((name) => !name.split("/").some(isLitter)).sort();
  try {
    const all = { base: "", names: shown, links: [], title };
    const listing = await withoutResults(all, (name) => glanceAt(files.get(name)), wishes);
    const members = new UnopenedMembers(files, listing, wishes);
    const { survey, series, others = [] } = await choose(members as unknown as Members);
    for (const { files } of series) if (files.length === 1) await members.withContents(files[0]);
    const chosen = [...series.flatMap(({ files }) => files), ...others];
    for (const name of chosen) await members.bringValues(name);
    const names = chosen.flatMap((name) => [name, ...(members.brought.get(name) ?? [])]);
    const { taken: unused } = report(survey, wishes.part, {}, names);
    return { names: new Set(names), unused, mark: survey.markFor(new Set(names)) };
  } catch (error) {
    throw prefixed(`The ${wishes.part} folder`, error);
  }
}
