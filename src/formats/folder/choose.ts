import posix from "path-browserify";
import { limitExceeded, ProblemError } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { unsupported, unusable } from "../errors.ts";
import type { Members } from "./members.ts";
import { type FieldRole, isPicture, kindOf, wordsOf } from "./names.ts";
import { type Series, singleFile } from "./series.ts";
import { type FolderSurvey, showSome } from "./survey.ts";

/** A series of less than this share of the longest one's frames is a test or an alignment, not a second scan. */
const rivalShare = 1 / 5;
/** Fewer numbered files than this may well be pictures or separate scans. */
export const fewFiles = 8;

export const seriesKeys = { sinogram: "input.series", flat: "input.flatSeries", dark: "input.darkSeries" };

/** The series of a name that the user gave. */
export function findSeries(survey: FolderSurvey, name: string, key: string): Series[] {
  const found = survey.names.find(name);
  if (found.length > 0) return found;
  // One file of a series, such as one of several stacks.
  const file = survey.listing.names.find((other) => other === name.replace(/^\.\//, ""));
  if (file !== undefined) return [singleFile(file)];
  throw unusable(
    "series-not-found",
    `has no series ${quote(name)}. ${inventory(survey)} Correct ${key}, or leave it out.`,
  );
}

function inventory(survey: FolderSurvey): string {
  const { series, listing } = survey;
  const held = series.length > 0 ? survey.show(series) : showSome(listing.names.map(quote));
  const links = listing.links.length > 0 ? ` ${linksNote(listing.links)}` : "";
  return `It holds ${held || "no files"}.${links}`;
}

export function linksNote(links: string[]): string {
  return `Links that lead nowhere or away from the scan were not followed: ${showSome(links.map(quote))}.`;
}

/** The one series that is meant among some, as the part that `what` names. `key` is the parameter that names it. */
export async function chooseOne(
  members: Members,
  survey: FolderSurvey,
  among: Series[],
  what: string,
  key?: string,
): Promise<Series> {
  const remedy = key ? `Name the right series in ${key}.` : "Send the right one alone.";
  if (among.length === 0)
    throw nothingFound(members, survey, what, survey.series.length > 0 ? remedy : sendFrames);
  const likely = likelyScans(survey, among, ({ files }) => members.size(files));
  const found = likely.length === 1 ? likely[0] : await findMaster(members, likely);
  if (found) return found;
  throw unusable(
    "ambiguous-series",
    `holds several series that could be meant: ${survey.show(likely)}. ${remedy}`,
  );
}

const sendFrames =
  "Send frames as TIFF, PNG, JPEG, BMP, DICOM, FITS, EDF or NPY, or one file with the whole scan.";

/** The file that links to all the others. It holds no frames itself, so it is the smallest. */
async function findMaster(members: Members, all: Series[]): Promise<Series | undefined> {
  if (!all.every(({ files }) => kindOf(files[0]) === "container")) return undefined;
  const [smallest, ...others] = all.toSorted((a, b) => members.size(a.files) - members.size(b.files));
  try {
    await members.withContents(smallest.files[0], members.options.part, async () => {});
  } catch (error) {
    // Its links may have been followed before its fault showed, which is then reported as the scan's.
    if (!(error instanceof ProblemError)) throw error;
  }
  const linked = new Set(members.neighboursRead());
  return others.every(({ files }) => linked.has(files[0])) ? smallest : undefined;
}

export function nothingFound(
  members: Members,
  survey: FolderSurvey,
  what: string,
  remedy: string,
): ProblemError {
  const archives = survey.ofKind("archive");
  if (survey.series.length > 0 || archives.length === 0) {
    const detail = `holds no files that could be the ${what}. ${inventory(survey)} ${remedy}`;
    return survey.series.length > 0 ? unusable("no-array", detail) : unsupported(detail);
  }
  const held = `holds only archives: ${showSome(archives.map(quote))}.`;
  if (members.files.root === undefined)
    return limitExceeded(`${held} The limit is one level of archives: send the inner one.`);
  return unusable("no-array", `${held} Name one of them, or unpack it.`);
}

/** The series or files that could be the scan, of those given. More than one means that the user has to choose. */
export function likelyScans(
  survey: FolderSurvey,
  all: Series[],
  bytesOf: (series: Series) => number,
): Series[] {
  const preferring = (among: Series[], test: (series: Series) => boolean): Series[] =>
    among.some(test) ? among.filter(test) : among;
  const measured = preferring(all, ({ files }) => files.length >= fewFiles || !isPicture(files[0]));
  const longest = measured.reduce((most, { files }) => Math.max(most, files.length), 0);
  if (longest === 1) {
    const masters = preferring(measured, ({ files }) => /(\.nxs?|\.nx5|master\.\w+)$/i.test(files[0]));
    return preferring(masters, (series) => survey.roleOf(series) !== undefined);
  }
  const long = measured.filter(({ files }) => files.length > 1 && files.length >= rivalShare * longest);
  // Sinograms beside projections were made from them.
  const series = preferring(long, (other) => survey.roleOf(other) !== "sinogram");
  const isAsLarge = (other: Series): boolean =>
    other.files.length === 1 && 2 * bytesOf(other) > bytesOf(series[0]);
  return [...series, ...measured.filter(isAsLarge)];
}

/** The flats or darks among some series. Several are joined, such as those from before and after the scan. */
export function chooseFields(
  survey: FolderSurvey,
  role: FieldRole,
  named: string | undefined,
  scan?: Series,
): Series[] {
  if (named === "none") return [];
  if (named !== undefined) {
    const found = named.split(",").flatMap((name) => findSeries(survey, name.trim(), seriesKeys[role]));
    return [...new Set(found)];
  }
  const others = survey.series.filter((series) => series !== scan);
  const found = survey.fields(role, others);
  const near = scan ? survey.belongingTo(scan, found, (series) => series) : found;
  const measured = near.some(({ files }) => !isPicture(files[0]))
    ? near.filter(({ files }) => !isPicture(files[0]))
    : near;
  // At the ESRF, "refHST" and "dark" are made from the frames beside them, and "darkend" is a sum, not a mean.
  const final = measured.filter(({ prefix }) =>
    wordsOf(prefix).some((word) => /^(ref|dark)?hst$/.test(word)),
  );
  const means = measured.filter(({ prefix }) => !/^darkend/i.test(prefix));
  const isEsrf = measured.every(({ suffix }) => /\.edf$/i.test(suffix));
  return (isEsrf && [final, means].find(({ length }) => length > 0)) || measured;
}

/** The lists of angles that go with a scan. IMOD's `.tlt` is its `.rawtlt`, refined. */
export function angleLists(survey: FolderSurvey, scan?: Series): string[] {
  const all = survey.ofKind("angles");
  const near = scan ? survey.belongingTo(scan, all, singleFile) : all;
  const stemOf = (name: string): string => posix.parse(name).name;
  const namesakes = near.filter((name) => stemOf(name) === scan?.prefix);
  const lists = namesakes.length > 0 ? namesakes : near;
  return lists.filter(
    (name) => !(/\.rawtlt$/i.test(name) && lists.includes(name.replace(/raw(tlt)$/i, "$1"))),
  );
}
