import posix from "path-browserify";
import { quote } from "../../contract/text.ts";
import { type Listing, maxDepth, maxListed } from "../tree/tree.ts";
import {
  type FieldRole,
  type FileKind,
  isFieldRole,
  isOtherWord,
  isPicture,
  kindOf,
  phrasesIn,
  roleOfWords,
  type WordRole,
  withoutPhrases,
  wordsOf,
} from "./names.ts";
import { type Series, SeriesNames, seriesAmong, singleFile } from "./series.ts";

const maxShown = 8;

/** Names in a message: the first few, and how many more there are. */
export function showSome(items: string[]): string {
  const more = items.length - maxShown;
  return items.slice(0, maxShown).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/** What the names in a folder say, before any file is opened. */
export class FolderSurvey {
  /** Frames, and files that can hold a whole stack. */
  readonly series: Series[];
  readonly names: SeriesNames;
  private readonly kinds: FileKind[];
  private readonly roles: Map<Series, WordRole | undefined>;

  constructor(
    readonly listing: Listing,
    prefixes: string[] = [],
  ) {
    this.kinds = listing.names.map(kindOf);
    const known = [
      ...seriesAmong(this.ofKind("frame"), prefixes),
      ...this.ofKind("container").map(singleFile),
    ];
    const title = phrasesIn(listing.title ?? "", true);
    const plainRoleOf = (series: Series): WordRole | undefined => roleOf(series, { phrases: title });
    // Formats are told by content, so tables and unusual endings get their chance where nothing else could be a scan.
    const isScanLike = (series: Series, phrases = title): boolean =>
      isViewRole(roleOf(series, { phrases })) && (series.files.length > 1 || !isPicture(series.files[0]));
    const headers = new Set(
      this.ofKind("frame")
        .filter((name) => /\.mhd$/i.test(name))
        .map((name) => name.slice(0, -4)),
    );
    const isLoose = (name: string): boolean => !headers.has(name.replace(/\.\w+$/, ""));
    const others = known.some((series) => isScanLike(series))
      ? []
      : seriesAmong(this.ofKind("other").filter(isLoose));
    const isDataLike = (series: Series): boolean =>
      series.files.length > 2 ||
      /\.([ct]sv|raw|bin)$/i.test(series.suffix) ||
      (plainRoleOf(series) ?? "stray") !== "stray";
    this.series = [...known, ...(listing.names.length === 1 ? others : others.filter(isDataLike))];
    this.names = new SeriesNames(this.series);

    // A sample may be called "white oak". Words that all names share tell nothing apart.
    const serious = this.series.filter((series) => plainRoleOf(series) !== "stray").map(allWords);
    const shared = serious.length > 1 ? serious.reduce((a, b) => a.filter((word) => b.includes(word))) : [];
    const hasViews = this.series.some((series) => isViewRole(plainRoleOf(series)) && series.files.length > 1);
    const ignored = shared.filter((word) => !hasViews && !isViewRole(roleOfWords([word])));
    const ofScan = [
      ...title,
      ...(this.series.some((series) => isScanLike(series)) ? [] : phrasesOfLongest(this.series)),
    ];
    const scans = this.series.filter((series) => isScanLike(series, ofScan));
    const phrases = [...ofScan, ...phrasesOfPeers(this.series, scans)];
    const [first] = this.series;
    const top = this.series.reduce(
      (least, series) => Math.min(least, sharedFolders(series, first)),
      maxDepth,
    );
    const marked = new Map(
      listing.mark?.split("\n").map((line) => line.split("\t") as [string, WordRole | ""]),
    );
    const judged = (series: Series): WordRole | "" | undefined =>
      marked.get(JSON.stringify(series.files[0])) ?? roleOf(series, { phrases, ignored, top });
    this.roles = new Map(this.series.map((series) => [series, judged(series) || undefined]));
  }

  /** The text of the `folderMark` for an archive of only these files. */
  markFor(names: Set<string>): string {
    const sent = this.series.filter(({ files }) => names.has(files[0]));
    return sent
      .map((series) => `${JSON.stringify(series.files[0])}\t${this.roleOf(series) ?? ""}\n`)
      .join("");
  }

  ofKind(kind: FileKind): string[] {
    return this.listing.names.filter((_, i) => this.kinds[i] === kind);
  }

  roleOf(series: Series): WordRole | undefined {
    return this.roles.get(series);
  }

  /** The series that are named neither as flats or darks nor as strays. */
  views(): Series[] {
    return this.series.filter((series) => isViewRole(this.roleOf(series)));
  }

  /** The series that are named as flats or darks, by the clearest words that any has. */
  fields(role: FieldRole, among = this.series): Series[] {
    const named = (wanted: WordRole): Series[] => among.filter((series) => this.roleOf(series) === wanted);
    return named(role).length > 0 ? named(role) : named(role === "flat" ? "weakFlat" : "weakDark");
  }

  /** Of things that go with a scan, those that go with this one: none is nearer to another, and all are as near. */
  belongingTo<T>(scan: Series, items: T[], seriesOf: (item: T) => Series): T[] {
    const isScan = ({ files }: Series): boolean => 5 * files.length >= scan.files.length;
    const rivals = this.views()
      .flatMap((other) => (other.exposures?.includes(scan) ? other.exposures : other))
      .filter((other) => other !== scan && isScan(other))
      .slice(0, maxRivals);
    const own = items.filter((item) => {
      const toScan = nearness(seriesOf(item), scan);
      return rivals.every((rival) => nearness(seriesOf(item), rival) <= toScan);
    });
    const depths = own.map((item) => sharedFolders(seriesOf(item), scan));
    const deepest = depths.reduce((a, b) => Math.max(a, b), 0);
    return own.filter((_, i) => depths[i] === deepest);
  }

  show(all: Series[]): string {
    const count = ({ files }: Series): string => (files.length > 1 ? ` (${files.length} files)` : "");
    const largestFirst = all.toSorted((a, b) => b.files.length - a.files.length);
    return showSome(largestFirst.map((series) => quote(this.names.of(series)) + count(series)));
  }
}

/** Comparing all with all would take too long in a folder of very many series. */
const maxRivals = 64;

function isViewRole(role: WordRole | undefined): boolean {
  return role === undefined || role === "projection" || role === "sinogram";
}

/** The file's own name, and then the folders around it, from the inside out. */
function levelsOf({ folder, prefix, suffix }: Series): string[] {
  const own = `${prefix} ${suffix.slice(0, suffix.length - posix.extname(`x${suffix}`).length)}`;
  return [own, ...folder.split("/").filter(Boolean).reverse()];
}

const allWords = (series: Series): string[] => levelsOf(series).flatMap(wordsOf);

/** What is known to tell nothing about a series. */
interface SampleName {
  phrases: string[];
  ignored?: string[];
  /** The number of folders that hold all series alike. */
  top?: number;
}

/** "flats/proj_001" is a flat and "recon/proj_001" a stray, but "rec/sino_001" is a sinogram. */
function roleOf(series: Series, { phrases, ignored = [], top = 0 }: SampleName): WordRole | undefined {
  const roleAmong = (levels: string[]): WordRole | undefined => {
    const roles = levels.map((name) => roleOfWords(wordsOf(name).filter((word) => !ignored.includes(word))));
    return roles.find((role) => role && role !== "projection") ?? roles.find(Boolean);
  };
  const levels = levelsOf(series).map((name) => withoutPhrases(name, phrases));
  const role = roleAmong(levels);
  if (!isFieldRole(role)) return role;
  // A word that may be the sample's yields to a clear one, as in "black_shale_flat" and "recon/black_shale".
  const clear = roleAmong(
    levels.slice(0, levels.length - top).map((name) => withoutPhrases(name, phrasesIn(name))),
  );
  return clear && clear !== "projection" ? clear : role;
}

/** Where all is named like flats and darks, the scan is the longest series, if it can be named after its sample. */
function phrasesOfLongest(all: Series[]): string[] {
  const lengthOf = ({ files }: Series): number =>
    kindOf(files[0]) === "container" ? maxListed : files.length;
  const phrasesOf = (series: Series): string[] => levelsOf(series).flatMap((name) => phrasesIn(name));
  const fields = all.filter((series) => isFieldRole(roleOf(series, { phrases: [] })));
  const [longest] = fields.toSorted((a, b) => lengthOf(b) - lengthOf(a));
  // "flat_tooth" beside "dark_tooth" is a flat.
  const isOwn = (phrase: string): boolean =>
    fields.every(
      (other) => phrasesOf(other).includes(phrase) || !allWords(other).includes(phrase.split(" ")[1]),
    );
  return longest ? phrasesOf(longest).filter(isOwn) : [];
}

/** "dark_chocolate.h5" is as much a sample as the "shell.h5" beside it, unless there is a "chocolate.h5" or a "flat_chocolate.h5". */
function phrasesOfPeers(all: Series[], scans: Series[]): string[] {
  const isWhole = ({ files }: Series): boolean => kindOf(files[0]) === "container";
  const sampleOf = ({ prefix }: Series): string =>
    wordsOf(prefix)
      .filter((word) => /^\p{L}{3,}$/u.test(word) && isOtherWord(word))
      .join();
  if (scans.some(({ files }) => files.length > 1) || !scans.some((scan) => isWhole(scan) && sampleOf(scan)))
    return [];
  const counts = new Map<string, number>();
  for (const sample of all.map(sampleOf)) counts.set(sample, (counts.get(sample) ?? 0) + 1);
  const isAlone = (series: Series): boolean =>
    isWhole(series) && !!sampleOf(series) && counts.get(sampleOf(series)) === 1;
  return all.filter(isAlone).flatMap(({ prefix }) => phrasesIn(prefix));
}

function sharedFolders(a: Series, b: Series): number {
  const [ours, theirs] = [a, b].map(({ folder }) => folder.split("/").filter(Boolean));
  const parting = ours.findIndex((name, i) => name !== theirs[i]);
  return parting < 0 ? ours.length : parting;
}

/** Shared folders count before shared words. */
function nearness(a: Series, b: Series): number {
  const words = new Set(allWords(b));
  return 1000 * sharedFolders(a, b) + new Set(allWords(a).filter((word) => words.has(word))).size;
}
