// Which of a folder's files a job needs, told without decoding any. It runs the reader's own choice, on files that
// may be a browser's or far away, so nothing that it imports may need Node.
import posix from "path-browserify";
import type { PartName } from "../../contract/arrays.ts";
import type { Params } from "../../contract/params.ts";
import type { TakenFiles } from "../../contract/taken-files.ts";
import { quote } from "../../contract/text.ts";
import type { InputFile } from "../array/bytes.ts";
import { prefixed } from "../errors.ts";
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

/** A file that a job could be sent. */
export interface Candidate extends Glance {
  /** Those of `names` that it may link to as an HDF5 file. Its paths count from one of `folders`. */
  linksAmong(names: string[], folders: string[]): string[] | Promise<string[]>;
}

/** What decides the choice among a part's files. */
export interface Purpose {
  part: PartName;
  params: Params;
  /** All parts that the job has. */
  parts: string[];
}
type Wishes = Pick<OpenOptions, "part" | "series" | "given">;

/** Past the limit of any list that a scanner's file brings along, so its reader refuses it by its length. */
const maxHeldBytes = 2 ** 25;

const absent: Candidate = { size: 0, start: () => new Uint8Array(), linksAmong: () => [] };

function wishesOf({ part, params: { input = {}, geometry = {} }, parts }: Purpose): Wishes {
  return {
    part,
    series: { sinogram: input.series, flat: input.flatSeries, dark: input.darkSeries },
    given: {
      flat: parts.includes("flat") || input.openBeam !== undefined,
      dark: parts.includes("dark"),
      angles: parts.includes("angles") || parts.includes("vectors") || geometry.angles !== undefined,
    },
  };
}

/** Stands in for `Members` while a part is chosen, and notes which files each one brings along. */
class UnopenedMembers {
  readonly files = { root: "", forget(): void {} };
  readonly brought = new Map<string, string[]>();
  private linkable?: Promise<string[]>;

  constructor(
    private readonly all: Map<string, Candidate>,
    readonly listing: Listing,
    readonly options: Wishes,
  ) {}

  size(names: string[]): number {
    return names.reduce((sum, name) => sum + this.file(name).size, 0);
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
      const folders = [holder, name].map(posix.dirname);
      for (const linked of await this.file(holder).linksAmong(linkable, folders)) reached.add(linked);
    }
    this.brought.set(name, [...reached].slice(1));
  }

  /** A MetaImage header needs the file with its values. */
  async bringValues(name: string): Promise<void> {
    const header = /\.mh[ad]$/i.test(name) && parseMetaHeader(await this.file(name).start(maxHeaderBytes));
    const found = header && dataFilesOf(name, header).find((other) => this.all.has(other));
    if (found) this.brought.set(name, [found]);
  }

  private file(name: string): Candidate {
    return this.all.get(name) ?? absent;
  }

  private async mayBeHdf5(name: string): Promise<boolean> {
    if (kindOf(name) === "frame") return false;
    // Such a file may begin with a block of its writer's own.
    return /\.(h5|hdf5?|nxs?)$/i.test(name) || isHdf5(this.file(name));
  }

  private async held(name: string): Promise<InputFile> {
    const bytes = await this.file(name).start(maxHeldBytes);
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
  files: Map<string, Candidate>,
  title: string | undefined,
  purpose: Purpose,
): Promise<{ names: Set<string>; unused: TakenFiles[]; mark: string }> {
  const wishes = wishesOf(purpose);
  const shown = [...files.keys()].filter((name) => !name.split("/").some(isLitter)).sort();
  try {
    const all = { base: "", names: shown, links: [], title };
    const listing = await withoutResults(all, (name) => files.get(name) ?? absent, wishes);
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
