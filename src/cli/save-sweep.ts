import { limitExceeded } from "../contract/problem.ts";
import { asResult } from "../formats/own-files.ts";
import { npyHeader } from "../formats/write/npy.ts";
import { asciiJson, program } from "../formats/write/record.ts";
import { viewOf } from "../formats/write/segments.ts";
import { encodeSheet } from "../formats/write/sheet.ts";
import { tiffHeader } from "../formats/write/tiff.ts";
import { saveFile } from "./output-file.ts";
import type { TrialSlice } from "./trials.ts";

/** A sweep's images are all in memory. */
const maxPixels = 2 ** 28;

export function checkSweepSize(count: number, size: number): void {
  if (count * size * size > maxPixels)
    throw limitExceeded(
      `A sweep holds at most ${Math.floor(maxPixels / size ** 2)} images of ${size}². Give fewer --values, or --bin the scan.`,
    );
}

export async function saveSweep(
  path: string,
  format: "png" | "tiff" | "npy",
  name: string,
  trials: (TrialSlice & { value: number })[],
): Promise<void> {
  const [{ imageShape, grid, resolved }] = trials;
  const [size] = imageShape;
  const pages = trials.map(({ image }) => viewOf(image));
  if (format === "png") return saveFile(path, await encodeSheet(trials, size));
  if (format === "npy") return saveFile(path, asResult(npyHeader([trials.length, size, size])), ...pages);
  const notes = {
    ...(grid.unit && { unit: grid.unit }),
    [program.name]: asciiJson({ program: program.name, version: program.version, vary: name }),
    [name]: trials.map(({ value }) => value).join(","),
  };
  const pixelSize = resolved.image?.pixelSize ?? 1;
  return saveFile(path, tiffHeader({ size, slices: trials.length, pixelSize, notes }), ...pages);
}
