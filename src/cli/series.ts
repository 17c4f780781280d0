// Several scans in one command. The first that is solved gives the recipe for the others.
import { basename, resolve } from "node:path";
import { scanName } from "../contract/names.ts";
import type { RecipeContent } from "../contract/recipe.ts";
import { CommandError, describeFailure } from "./failure.ts";
import { type OneOptions, reconstructOne } from "./reconstruct-one.ts";
import { failureToTell, printable } from "./report.ts";
import { following, type NamedScan, readScanArguments } from "./scan-arguments.ts";

type SeriesOptions = OneOptions & { deliver?: { to: string }[] };

const placeholder = "{name}";

const placesOf = ({ output, metrics, deliver = [] }: SeriesOptions): string[] =>
  [output, metrics ?? "", ...deliver.map(({ to }) => to)].filter(Boolean);

/** Without it, several paths are the frames of one scan. */
export const isSeries = (options: SeriesOptions): boolean =>
  placesOf(options).some((place) => place.includes(placeholder));

const nameOf = (path: string): string => scanName(basename(resolve(path)));

function optionsFor(path: string, options: SeriesOptions): SeriesOptions {
  const filled = (text: string): string => text.split(placeholder).join(nameOf(path));
  const { output, metrics, deliver } = options;
  return {
    ...options,
    output: filled(output),
    metrics: metrics && filled(metrics),
    deliver: deliver?.map(({ to }) => ({ to: filled(to) })),
  };
}

function checkNames(paths: string[], options: SeriesOptions): void {
  const fixed = placesOf(options).find((place) => !place.includes(placeholder));
  const twin = paths.find((path, n) => paths.slice(0, n).some((other) => nameOf(other) === nameOf(path)));
  if (paths.length === 0)
    throw new CommandError("usage", "usage", "The scans are missing. Name their files or folders first.");
  if (fixed)
    throw new CommandError(
      "usage",
      "output-in-use",
      `Each scan would write ${fixed}. Put ${placeholder} into it.`,
    );
  if (twin)
    throw new CommandError(
      "usage",
      "output-in-use",
      `Two scans are called ${nameOf(twin)}. Rename one, or run them apart with --like.`,
    );
}

/** A scan that fails doesn't stop the others. The exit code is that of the first failure. */
export async function reconstructSeries(
  paths: string[],
  options: SeriesOptions,
  signal: AbortSignal,
): Promise<void> {
  checkNames(paths, options);
  const scans: NamedScan[] = [];
  for (const path of paths) scans.push(await readScanArguments([path], optionsFor(path, options)));
  const results: object[] = [];
  let first: RecipeContent | undefined;
  for (const [n, scan] of scans.entries()) {
    const path = paths[n];
    if (!options.json) console.error(`${printable(path)} (${n + 1} of ${paths.length})`);
    try {
      const { json, line, recipe } = await reconstructOne(
        first ? following(scan, first) : scan,
        optionsFor(path, options),
        signal,
      );
      first ??= recipe;
      results.push({ scan: path, ...json });
      if (!options.json) console.log(printable(line));
    } catch (error) {
      if (signal.aborted) throw error;
      const failure = describeFailure(error);
      results.push({ scan: path, error: failureToTell(failure) });
      process.exitCode ||= failure.exitCode;
    }
  }
  if (options.json) console.log(JSON.stringify({ results }));
}
