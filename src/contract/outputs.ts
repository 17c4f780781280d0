// The files that a result can leave as, and what they tell of it.
import type { GreyScale, GreyWindow, LengthUnit, Parts } from "./arrays.ts";
import { axes, planesAlong, type VolumeAxis } from "./grid.ts";
import type { VoxelGrid } from "./job.ts";
import type { Params } from "./params.ts";
import type { SliceShape } from "./plan.ts";
import { invalidParameter, type Warning } from "./problem.ts";
import type { RecipeContent } from "./recipe.ts";

/** A format of several files is downloaded as a ZIP. */
export const outputFormats = {
  png: { ending: ".png", type: "image/png" },
  npy: { ending: ".npy", type: "application/octet-stream" },
  tiff: { ending: ".tiff", type: "image/tiff" },
  tiff16: { ending: "-16bit.tiff", type: "image/tiff" },
  h5: { ending: ".h5", type: "application/x-hdf5" },
  "tiff-series": { ending: "-tiffs.zip", type: "application/zip" },
  "tiff16-series": { ending: "-16bit-tiffs.zip", type: "application/zip" },
  zarr: { ending: ".ome.zarr.zip", type: "application/zip" },
  nifti: { ending: ".nii", type: "application/octet-stream" },
  nrrd: { ending: ".nrrd", type: "application/octet-stream" },
  dicom: { ending: "-dicom.zip", type: "application/zip" },
} as const;
export type OutputFormat = keyof typeof outputFormats;
export const outputFormatNames = Object.keys(outputFormats) as OutputFormat[];

/** The formats that hold values rather than a picture. */
export type ValueFormat = Exclude<OutputFormat, "png">;
export type FolderFormat = "tiff-series" | "tiff16-series" | "zarr" | "dicom";

export const isFolderFormat = (format: OutputFormat): format is FolderFormat =>
  outputFormats[format].type === "application/zip";
export const isSixteenBit = (format: OutputFormat): boolean =>
  format.startsWith("tiff16") || format === "dicom";

export interface OutputKind {
  format: OutputFormat;
  isFolder: boolean;
}

/** The formats that a name can stand for. The first is the default. */
const endings: [RegExp, OutputFormat[]][] = [
  [/\.zarr(\.zip|\/*)$/i, ["zarr"]],
  [/[.-](dicom|dcm)(\.zip|\/+)$/i, ["dicom"]],
  [/(\.zip|\/)$/i, ["tiff-series", "tiff16-series", "zarr", "dicom"]],
  [/\.tiff?$/i, ["tiff", "tiff16"]],
  [/\.(h5|hdf5|nxs)$/i, ["h5"]],
  [/\.nii$/i, ["nifti"]],
  [/\.nrrd$/i, ["nrrd"]],
  [/\.npy$/i, ["npy"]],
  [/\.png$/i, ["png"]],
];

/** What to write under a name. `key` is how the user gives a format. */
export function outputKindOf(path: string, chosen: OutputFormat | undefined, key: string): OutputKind {
  const fitting = endings.find(([ending]) => ending.test(path))?.[1];
  const format = chosen ?? fitting?.[0];
  if (!format)
    throw invalidParameter(
      `The name ${path} must end in one of .tiff, .npy, .png, .h5, .nii, .nrrd, .zarr, or in / or .zip for a series of TIFFs.`,
    );
  if (fitting && !fitting.includes(format))
    throw invalidParameter(
      `The name ${path} stands for ${fitting.join(" or ")}, but ${key} is ${format}. Change one of them.`,
    );
  return { format, isFolder: isFolderFormat(format) && !/\.zip$/i.test(path) };
}

/** Refuses a window that the format can't have, or that is empty. */
export function checkWindow(format: OutputFormat, { min, max }: Partial<GreyWindow>): void {
  if ((min ?? max) !== undefined && format !== "png" && !isSixteenBit(format))
    throw invalidParameter(
      `min and max window a PNG or 16 bits; ${format} holds the exact values. Leave them out.`,
    );
  if (min !== undefined && max !== undefined && min >= max)
    throw invalidParameter(`The window's min (${min}) must be below its max (${max}).`);
}

/** What a file shows as black and white: the ends that are asked for, and else the volume's own. */
export function windowFor(
  format: OutputFormat,
  scale: GreyScale,
  asked: Partial<GreyWindow> = {},
): GreyWindow {
  const usual = isSixteenBit(format) ? scale.range : scale.window;
  if ((asked.min ?? asked.max) === undefined) return usual;
  const { min = usual.min, max = usual.max } = asked;
  checkWindow(format, { min, max });
  return { min, max };
}

export interface ImageAxis {
  name: VolumeAxis;
  length: number;
  spacing: number;
  /** Where its first voxel lies. The whole image begins at 0. */
  origin: number;
}

/** Where an image came from, and what is in doubt about it. */
interface Provenance {
  /** The job's, if a service made it. */
  id?: string;
  warnings?: Warning[];
  /** The name of each part's file. */
  sources?: Parts<string>;
  /** The user's own. */
  metadata?: object;
  /** How to solve other scans like this one. */
  recipe?: RecipeContent;
}

/** All that a file says of a volume or of a plane through it. */
export interface ImageFacts extends Provenance {
  name: string;
  /** Two or three, slowest first. */
  axes: ImageAxis[];
  voxelSize: VoxelGrid["voxelSize"];
  origin: VoxelGrid["origin"];
  unit: LengthUnit | null;
  /** The scan's rows of the slices that the image has, and of those among them that were not finished. */
  sliceNumbers: number[];
  unfinished?: number[];
  resolved: Params;
  /** The values that 16 bits span, or that a viewer first shows as black and white. */
  window?: GreyWindow;
  /** The characters kept for the record, where the values are written before all warnings are known. */
  recordLength?: number;
}

export interface VolumeFacts extends Provenance, SliceShape {
  name: string;
  grid: VoxelGrid;
  resolved: Params;
  /** The indices of the slices that are not finished. */
  missing?: number[];
}

export interface PlaneAddress {
  axis: VolumeAxis;
  index: number;
}

/** Of the whole volume, or of one plane. A volume of one slice is that plane. */
export function imageFactsOf(volume: VolumeFacts, plane?: PlaneAddress): ImageFacts {
  const { name, grid, resolved, missing = [], id, warnings, sources, metadata, recipe } = volume;
  const { voxelSize, unit } = grid;
  const isSlice = plane?.axis === "z";
  const origin = plane
    ? { ...grid.origin, [plane.axis]: grid.origin[plane.axis] + plane.index * voxelSize[plane.axis] }
    : grid.origin;
  const sliceNumbers = isSlice ? [grid.sliceNumbers[plane.index]] : grid.sliceNumbers;
  const across = plane?.axis ?? (sliceNumbers.length === 1 ? "z" : undefined);
  const unfinished = missing
    .filter((slice) => !isSlice || slice === plane.index)
    .map((slice) => grid.sliceNumbers[slice]);
  return {
    name,
    axes: axes
      .filter((axis) => axis !== across)
      .map((axis) => ({
        name: axis,
        length: axis === "z" ? sliceNumbers.length : planesAlong(volume, axis),
        spacing: voxelSize[axis],
        origin: origin[axis],
      })),
    voxelSize,
    origin,
    unit,
    sliceNumbers,
    ...(unfinished.length > 0 && { unfinished }),
    resolved,
    id,
    warnings,
    sources,
    metadata,
    recipe,
  };
}

/** An image as pages of rows. */
export function pagesOf({ axes }: ImageFacts): { pages: number; height: number; width: number } {
  const [width, height, pages = 1] = axes.map(({ length }) => length).reverse();
  return { pages, height, width };
}
