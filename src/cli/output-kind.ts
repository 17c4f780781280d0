import { isFolderFormat, type OutputFormat } from "../contract/outputs.ts";
import { CommandError } from "./failure.ts";

/** What `reconstruct` is to write. */
export interface OutputKind {
  format: OutputFormat;
  isFolder: boolean;
}

const series: OutputFormat[] = ["tiff-series", "tiff16-series"];

/** The formats that a name can stand for. The first is the default. */
const endings: [RegExp, OutputFormat[]][] = [
  [/\.zarr(\.zip|\/*)$/i, ["zarr"]],
  [/(\.zip|\/)$/i, [...series, "zarr"]],
  [/\.tiff?$/i, ["tiff", "tiff16"]],
  [/\.(h5|hdf5|nxs)$/i, ["h5"]],
  [/\.npy$/i, ["npy"]],
  [/\.png$/i, ["png"]],
];

export function outputKindOf(path: string, chosen?: OutputFormat): OutputKind {
  const fitting = endings.find(([ending]) => ending.test(path))?.[1];
  const format = chosen ?? fitting?.[0];
  if (!format) {
    const detail = `The name ${path} must end in one of .tiff, .npy, .png, .h5, .zarr, or in / or .zip for a series of TIFFs.`;
    throw new CommandError("usage", "unknown-output-format", detail);
  }
  if (fitting && !fitting.includes(format)) {
    const detail = `The name ${path} stands for ${fitting.join(" or ")}, but --format is ${format}. Change one of them.`;
    throw new CommandError("usage", "unknown-output-format", detail);
  }
  return { format, isFolder: isFolderFormat(format) && !/\.zip$/i.test(path) };
}
