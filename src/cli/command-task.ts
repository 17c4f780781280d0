import type { GreyScale, GreyWindow, Location, Parts } from "../contract/arrays.ts";
import type { Delivery, VoxelGrid } from "../contract/job.ts";
import type { Metrics } from "../contract/metrics.ts";
import { isSixteenBit, type OutputFormat } from "../contract/output-formats.ts";
import type { Params } from "../contract/params.ts";
import type { Submission } from "../contract/plan.ts";
import type { Warning } from "../contract/problem.ts";
import type { RecipeContent } from "../contract/recipe.ts";
import { checkRoom } from "./output-file.ts";

/** Where a run of `proxtomo reconstruct` leaves its image and its progress, whether it is here or on a service. */
export interface Target {
  /** The file to fill with the image. */
  path: string;
  format: OutputFormat;
  /** The format that is made from the file afterwards, beside it. */
  becomes?: OutputFormat;
  /** What the file is to call the scan. */
  name: string;
  sources?: Parts<string>;
  /** The ends of a PNG or of 16 bits that were asked for, and the scale of the series that fills in the others. */
  window?: Partial<GreyWindow>;
  greyScale?: Partial<GreyScale>;
  signal: AbortSignal;
  onProgress(fraction: number, note: string): void;
}

/** Those in which a slice's bytes depend on no other slice, so that threads write them as they go. */
export const directFormats = ["npy", "tiff", "h5", "nifti", "nrrd", "png"] as const;

/** A run on this machine. */
export interface CommandTask extends Target {
  format: (typeof directFormats)[number];
  submission: Submission<Location>;
}

export interface CommandResult {
  /** The job's id, where a service ran it. */
  id?: string;
  imageShape: number[];
  grid: VoxelGrid;
  resolved: Params;
  warnings: Warning[];
  metrics: Metrics;
  greyScale: GreyScale;
  recipe: RecipeContent;
  deliveries?: Delivery[];
}

/** Makes the target's file, once the image's shape is known and before it is solved, unless it would not fit. */
export function prepareFile({ path, format, becomes }: Target, imageShape: number[]): Promise<void> {
  const voxels = imageShape.reduce((product, length) => product * length);
  const bytesAs = (kind?: OutputFormat): number =>
    kind === undefined || kind === "png" ? 0 : voxels * (isSixteenBit(kind) ? 2 : 4);
  return checkRoom(path, bytesAs(format), bytesAs(format) + bytesAs(becomes));
}

/** A volume's own grey scale, with what its series shares in its place. */
export function sharedScale(
  own: GreyScale,
  { window = own.window, range = own.range }: Partial<GreyScale> = {},
): GreyScale {
  return { window, range };
}

export function slicesNote(done: number, slices: number): string {
  return slices > 1 ? `${done} of ${slices} slices` : "";
}
