// The files of a scan that an output must never replace.
import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { ApiError } from "../client/errors.ts";
import { chooseAmong, type Part } from "../client/folder.ts";
import { isWithin } from "../formats/tree/confine.ts";
import { locationOf } from "../formats/tree/location.ts";
import { filesBehind } from "./local-scan.ts";
import type { NamedScan } from "./scan-arguments.ts";

/** Without links on the way to it. */
const placeOf = (path: string): string => join(realpathSync(dirname(resolve(path))), basename(resolve(path)));

/** What would be taken of these paths: by the parameters that were given, or by default. */
async function takenAmong(paths: string[], part: Part, { params }: NamedScan): Promise<string[]> {
  const { series, flatSeries, darkSeries } = params.input ?? {};
  const taken: string[][] = [];
  for (const input of [{ series, flatSeries, darkSeries }, { series }]) {
    const { members } = await chooseAmong(paths, { part, params: { input }, parts: [] }).catch((error) => {
      // Nothing is taken of files that can't be sorted out, and the run itself will say why.
      if (error instanceof ApiError || error instanceof TypeError) return { members: [] };
      throw error;
    });
    taken.push(members.flatMap(({ onDisk }) => onDisk ?? []));
  }
  return taken.flat();
}

/** The files that the scan is read from, and those of `outputs` that would be read if they had been named with it. */
export async function filesOfScan(scan: NamedScan, outputs: string[]): Promise<string[]> {
  // Paths in place are the service's, which may be this machine's too.
  if (!Object.values(scan.paths).flat().every(existsSync)) return [];
  const files = Object.values(await filesBehind(scan)).map(({ paths }) => paths);
  for (const [part, given] of Object.entries(scan.paths) as [Part, string[]][]) {
    const named = given.map(placeOf);
    if (named.some((path) => statSync(path).isDirectory())) {
      files.push(await takenAmong(named, part, scan));
      continue;
    }
    // In `-o scan/proj_*.tif` the shell gives the first frame to -o, and only the others to the scan.
    const isNear = (path: string): boolean =>
      named.length > 1 ? isWithin(locationOf(named).root ?? "", path) : dirname(path) === dirname(named[0]);
    for (const output of outputs.map(placeOf).filter((path) => isNear(path) && !named.includes(path))) {
      const taken = await takenAmong([output, ...named], part, scan);
      if (taken.some((path) => path !== output)) files.push(taken);
    }
  }
  return files.flat();
}
