// How `reconstruct` and `inspect` are told a scan.
import { basename, dirname, resolve } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { type GreyScale, mapParts, type Parts } from "../contract/arrays.ts";
import { checkMetadata, requireNoService } from "../contract/job-params.ts";
import { scanName } from "../contract/names.ts";
import { Params } from "../contract/params.ts";
import { type RecipeContent, withRecipe } from "../contract/recipe.ts";
import { CommandError } from "./failure.ts";
import { addFlags, collectFlags } from "./flags.ts";
import { checkInput } from "./input-file.ts";
import { flagGroups, paramFlags } from "./param-flags.ts";

export interface ScanOptions {
  flat?: string[];
  dark?: string[];
  angles?: string;
  vectors?: string;
  mask?: string;
  reference?: string;
  params?: string;
  like?: string;
  json?: boolean;
  server?: string;
  inPlace?: boolean;
}

/** A scan as the command line names it. */
export interface NamedScan {
  paths: Parts<string[]>;
  params: Params;
  /** That of the series which it belongs to. */
  greyScale?: Partial<GreyScale>;
  /** Whether the paths are those of the service's machine. */
  inPlace: boolean;
}

export function addScanArguments(command: Command): void {
  command
    .usage("[options] <scan...>")
    // It is optional only to the parser: see `namedPaths`.
    .argument(
      "[scan...]",
      "A file with what lies beside it, a folder, a ZIP, or the frames that a glob gives.",
    )
    .option("--params <json|file>", "Any parameters of the API. Flags take precedence.")
    .option(
      "--like <file>",
      "Solve it like this earlier output: with its choices, tuning, grid and grey scale.",
    )
    .option("--json", "Print the result, or the error, as one JSON object.")
    .optionsGroup("More files:")
    .option("--flat <files...>", "Frames of the open beam: a file, a folder, a ZIP or a glob.")
    .option("--dark <files...>", "Frames without the beam, likewise.")
    .option("--angles <file>", "One angle per view.", anglesFile)
    .option("--vectors <file>", "Any orbit: twelve numbers per view, or RTK's geometry.")
    .option("--mask <file>", "The support: pixels where it is 0 stay 0.")
    .option("--reference <file>", "The true image, for RMSE, PSNR and SSIM.");
  for (const [heading, flags] of Object.entries(flagGroups)) addFlags(command, heading, Params, flags);
  command
    .optionsGroup("On a service:")
    .option("--server <url>", "Run on this service. Its key is read from PROXTOMO_API_KEY.")
    .option("--in-place", "The paths lie under the service's source roots. Nothing is uploaded.");
}

function anglesFile(path: string): string {
  if (!/^[-\d.]+([:,][-\d.]+)+$/.test(path)) return path;
  throw new InvalidArgumentError("It takes a file. Give the angles themselves with --angle-range.");
}

const usageError = (detail: string): CommandError => new CommandError("usage", "usage", detail);

/** In `--flat flat.tif scan.tif` the parser gives both to the flag. Only with one file each is the meaning clear. */
function namedPaths(
  scan: string[],
  { flat, dark, angles, vectors, mask, reference }: ScanOptions,
): Parts<string[]> {
  const listed = (path?: string): string[] | undefined => (path === undefined ? undefined : [path]);
  const paths = {
    sinogram: scan,
    flat,
    dark,
    angles: listed(angles),
    vectors: listed(vectors),
    mask: listed(mask),
    reference: listed(reference),
  };
  if (scan.length > 0) return paths;
  const greedy = (["flat", "dark"] as const).filter((part) => (paths[part]?.length ?? 0) > 1);
  const [field, sinogram, ...more] = greedy.flatMap((part) => paths[part] ?? []);
  if (sinogram !== undefined && more.length === 0)
    return { ...paths, sinogram: [sinogram], [greedy[0]]: [field] };
  const order = greedy.length > 0 ? ` before --${greedy[0]}, which takes all the files that follow it` : "";
  throw usageError(`The scan is missing. Name its file or folder${order}.\nAdd --help for the usage.`);
}

/** What outputs call a scan: its label, or else the name of its file or folder. */
export function titleOf({ paths: { sinogram }, params }: NamedScan): string {
  const path = resolve(sinogram[0]);
  return params.label || scanName(basename(sinogram.length > 1 ? dirname(path) : path)) || "scan";
}

/** Checks the arguments, and that files on this machine are there. */
export async function readScanArguments(named: string[], options: ScanOptions): Promise<NamedScan> {
  const { inPlace = false, server } = options;
  const paths = mapParts(namedPaths(named, options), (list) => list);
  const params = await collectFlags(Params, paramFlags, options);
  checkMetadata(params.job);
  if (server === undefined) requireNoService(params.job, "Add --server URL.");
  if (!inPlace) for (const path of Object.values(paths).flat()) await checkInput(path);
  else if (server === undefined) throw usageError("--in-place names paths on a service. Add --server URL.");
  else if (Object.values(paths).some((list) => list.length > 1))
    throw usageError(
      "--in-place takes one path for each part. Name the folder, and choose in it with --series.",
    );
  const scan = { paths, params, inPlace };
  return options.like === undefined
    ? scan
    : following(scan, await (await import("./like.ts")).recipeIn(options.like));
}

/** The scan as one of a series. Its own parameters win over the recipe's. */
export function following(scan: NamedScan, { params, ...greyScale }: RecipeContent): NamedScan {
  return { ...scan, params: withRecipe(params, scan.params), greyScale };
}
