// The files that a result can leave as.
import type { GreyScale, GreyWindow } from "./arrays.ts";
import { invalidParameter } from "./problem.ts";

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
