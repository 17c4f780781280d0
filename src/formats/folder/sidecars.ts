import posix from "path-browserify";
import { ProblemError } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { unusable } from "../errors.ts";
import { maxSidecarBytes, readSidecar, type Sidecar } from "../sidecars/sidecar.ts";
import type { Members } from "./members.ts";
import { isScannersOwn, kindOf, roleOfWords, wordsOf } from "./names.ts";
import { type Series, singleFile } from "./series.ts";
import { type FolderSurvey, showSome } from "./survey.ts";

/** A scanner's file in a folder. What is wrong with it matters only if it turns out to be the scan's. */
export type FoundSidecar = { name: string; sidecar?: Sidecar; fault?: ProblemError };

/** A folder may hold any number of logs. Those nearest its top are looked at. */
const maxTried = 256;

export async function findSidecars(members: Members, named?: string): Promise<FoundSidecar[]> {
  const depthOf = (name: string): number => name.split("/").length;
  const names = members.listing.names
    .filter((name) => kindOf(name) === "sidecar")
    .sort((a, b) => depthOf(a) - depthOf(b));
  const found: FoundSidecar[] = [];
  for (const name of named === undefined ? names.slice(0, maxTried) : [named]) {
    const sidecar = members.size([name]) > maxSidecarBytes ? undefined : await tryReading(members, name);
    if (sidecar) found.push(sidecar);
    // Any other log may go on growing.
    else members.files.forget(members.listing.base + name);
  }
  return found;
}

async function tryReading(members: Members, name: string): Promise<FoundSidecar | undefined> {
  try {
    const sidecar = await members.withFile(name, async (file, place) => {
      const read = await readSidecar(file, place);
      if (read || !isScannersOwn(name)) return read;
      throw unusable(
        "invalid-metadata",
        "is named as a scanner's file, but is empty or lacks its sections. Copy it again, or remove it and give the geometry.",
      );
    });
    return sidecar && { name, sidecar };
  } catch (fault) {
    if (!(fault instanceof ProblemError)) throw fault;
    return fault.problem.code === "source-changed" && !isScannersOwn(name) ? undefined : { name, fault };
  }
}

/** Whether a sidecar names a series as its frames. */
export function describes({ name, sidecar }: FoundSidecar, series: Series): boolean {
  const { prefix = posix.parse(name).name, folder = "" } = sidecar?.frames ?? {};
  const plain = (text: string): string => text.toLowerCase().replace(/[-_. ]+$/, "");
  const home = posix.parse(name).dir;
  const isThere = [home, posix.join(home, folder)].some((place) => plain(place) === plain(series.folder));
  return isThere && series.files.length > 1 && plain(series.prefix) === plain(prefix);
}

/** The sidecar that names the scan's frames, or else one that lies near them and names no others. */
export function sidecarOf(
  survey: FolderSurvey,
  scan: Series,
  all: FoundSidecar[],
): Required<Omit<FoundSidecar, "fault">> | undefined {
  const naming = all.filter((found) => describes(found, scan));
  const free = all.filter((found) => !survey.series.some((series) => describes(found, series)));
  const near = naming.length > 0 ? naming : survey.belongingTo(scan, free, ({ name }) => singleFile(name));
  // Reconstruction leaves a copy of the scan's own, with more in it.
  const originals = near.filter(({ name }) => roleOfWords(wordsOf(name)) !== "stray");
  const candidates = originals.length > 0 ? originals : near;
  const statements = new Set(
    candidates.map(({ name, sidecar }) => JSON.stringify(sidecar?.metadata ?? name)),
  );
  if (statements.size > 1) {
    const names = showSome(candidates.map(({ name }) => quote(name)));
    throw unusable(
      "ambiguous-sidecar",
      `holds scanner files that disagree: ${names}. Name one as the scan, or remove the others.`,
    );
  }
  if (candidates.length === 0) return undefined;
  const [{ name, sidecar, fault }] = candidates;
  if (!sidecar) throw fault;
  return { name, sidecar };
}
