import { type Location, mapParts, type NumericArray, type Parts, partNames } from "./contract/arrays.ts";
import { requireNoService } from "./contract/job-params.ts";
import { defaultScanLimits, type ScanLimits } from "./contract/limits.ts";
import type { Metrics } from "./contract/metrics.ts";
import { Params } from "./contract/params.ts";
import { checked } from "./contract/parse.ts";
import { imageShapeOf, sliceShapeOf } from "./contract/plan.ts";
import { type GradedWarning, invalidParameter } from "./contract/problem.ts";
import { warningsOf } from "./contract/review.ts";
import { quote } from "./contract/text.ts";
import { requireSound } from "./contract/verdict.ts";
import { graded } from "./contract/warnings/index.ts";
import { locationOf } from "./formats/tree/location.ts";
import { planScan, withScan } from "./pipeline/index.ts";
import { projectorOfScanner, scannerFor } from "./pipeline/research.ts";
import type { Scanner, ScannerProjector, Superiorizing } from "./pipeline/research-types.ts";
import { runOnce } from "./pipeline/run.ts";
import { withWorkFolder } from "./pipeline/work-folder.ts";
import type { Scan } from "./scan/scan.ts";

export type { NumericArray } from "./contract/arrays.ts";
export type { Metrics } from "./contract/metrics.ts";
export type { Params } from "./contract/params.ts";
export { type GradedWarning as Warning, type Problem, ProblemError } from "./contract/problem.ts";

/** The path of a file, a folder or an archive; the paths of several frames; or an array in memory. */
export type Source = string | readonly string[] | NumericArray;

export interface Progress {
  /** Of the whole reconstruction, from 0 to 1. */
  fraction: number;
  /** The slice in work, or the first of a block, counted from 0 among the selected ones. */
  slice: number;
  slices: number;
  iteration: number;
}

export interface ReconstructOptions {
  kernel?: "auto" | "wasm" | "native";
  limits?: Partial<ScanLimits>;
  /** Checked after each iteration. The computation blocks its thread, so a timer can abort only between slices. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface Reconstruction {
  /** Attenuation per unit of length, in row-major order. */
  image: Float32Array;
  /** [rows, columns], or [slices, rows, columns] for several slices. */
  shape: number[];
  metrics: Metrics;
  /** The parameters with every default and guess filled in. */
  resolved: Params;
  warnings: GradedWarning[];
}

/** Throws for a key that would be ignored. */
function known<Given extends object>(given: Given, keys: string[], what: string): Given {
  const unknown = Object.keys(given).find((key) => !keys.includes(key));
  if (unknown === undefined) return given;
  throw invalidParameter(`${what} has the unknown key ${quote(unknown)}. Its keys are ${keys.join(", ")}.`);
}

function isSource(value: unknown): value is Source {
  if (typeof value === "string") return true;
  if (Array.isArray(value)) return value.length > 0 && value.every((path) => typeof path === "string");
  const array = value as Partial<NumericArray> | null | undefined;
  return Array.isArray(array?.shape) && typeof array.values?.length === "number";
}

function toParts(scan: Source | Parts<Source>): Parts<Source> {
  if (isSource(scan)) return { sinogram: scan };
  const isPart = ([name, source]: [string, unknown]): boolean =>
    partNames.some((part) => part === name) && (source === undefined || isSource(source));
  if (isSource(scan?.sinogram) && Object.entries(scan).every(isPart)) return scan;
  throw invalidParameter(
    `Pass a path, a list of paths, { shape, values }, or an object of those with the keys ${partNames.join(", ")}; only sinogram is required.`,
  );
}

function located(source: Source): Location | NumericArray {
  if (typeof source === "string") return locationOf([source]);
  return "shape" in source ? source : locationOf(source);
}

/**
 * Reconstructs a scan on the calling thread, without a server. Bad input rejects with a `ProblemError`.
 *
 * @example const { image, shape } = await reconstruct("tooth.h5", { input: { views: { step: 8 } } });
 */
export async function reconstruct(
  scan: Source | Parts<Source>,
  params: Params = {},
  given: ReconstructOptions = {},
): Promise<Reconstruction> {
  const {
    kernel,
    limits = {},
    signal,
    onProgress,
  } = known(given, ["kernel", "limits", "signal", "onProgress"], "options");
  known(limits, Object.keys(defaultScanLimits), "limits");
  signal?.throwIfAborted();
  const submission = { files: mapParts(toParts(scan), located), params: checked(Params, params, "params") };
  requireNoService(params.job, "Leave it out, or send the scan with proxtomo/client.");
  const options = { kernel, limits: { ...defaultScanLimits, ...limits } };
  const solve = async (opened: Scan): Promise<Reconstruction> => {
    const plan = await planScan(opened, options);
    requireSound(params, plan.warnings);
    const [{ slices, resolved }, { height, width }] = [plan, sliceShapeOf(plan)];
    const image = new Float32Array(slices * height * width);
    const metrics = await runOnce(opened, plan, options, {
      slices: { start: 0, stop: slices },
      write: (solved) => image.set(solved.image, solved.slice * height * width),
      onProgress({ slice, together, fraction, record }, done) {
        // Slices that are solved together are counted through as their block gets on.
        const current = slice + Math.min(together - 1, Math.floor(together * fraction));
        if (record) onProgress?.({ fraction: done, slice: current, slices, iteration: record.iteration });
      },
      signal,
    });
    const warnings = graded(warningsOf(plan, metrics));
    requireSound(params, warnings);
    return { image, shape: imageShapeOf(plan), metrics, resolved, warnings };
  };
  if (Object.values(submission.files).every((file) => "shape" in file))
    return withScan(submission, options, solve);
  return withWorkFolder((workFolder) => withScan({ ...submission, workFolder }, options, solve));
}

export type { Scanner, ScannerProjector, Superiorizing };

/** The rays and the grid that a job with these parameters has, for frames of the shape [views, rows, detectors]. Nothing is guessed. */
export function describeScanner(
  shape: number[],
  params: Pick<Params, "geometry" | "image">,
  vectors?: NumericArray,
): Scanner {
  const { image = {} } = checked(Params, known(params, ["geometry", "image"], "params"), "params");
  known(image, ["size", "pixelSize", "depth"], "params.image");
  return scannerFor(shape, params, vectors);
}

/** The projector of a scanner, with its transpose and the loop. Close it when you are done. */
export function openProjector(
  scanner: Scanner,
  options: Pick<ReconstructOptions, "kernel"> = {},
): ScannerProjector {
  const projection = projectorOfScanner(scanner, known(options, ["kernel"], "options").kernel);
  return {
    ...projection,
    superiorize(rays, own) {
      checked(
        Params,
        {
          algorithm: known(own, ["prox", "objective", "algorithm", "onIteration"], "options").algorithm ?? {},
        },
        "options",
      );
      return projection.superiorize(rays, own);
    },
  };
}
