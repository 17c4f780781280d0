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

export function checkSweepSize(count: number, [height, width]: number[]): void {
  if (count * height * width > maxPixels)
    throw limitExceeded(
      `A sweep holds at most ${Math.floor(maxPixels / height / width)} images of ${height} × ${width}. Give fewer --values, or --bin the scan.`,
    );
}

export async function saveSweep(
  path: string,
  format: "png" | "tiff" | "npy",
  name: string,
  trials: (TrialSlice & { value: number })[],
): Promise<void> {
  const [{ imageShape, grid, resolved }] = trials;
  const [height, width] = imageShape;
  const pages = trials.map(({ image }) => viewOf(image));
  if (format === "png") return saveFile(path, await encodeSheet(trials, width));
  if (format === "npy") return saveFile(path, asResult(npyHeader([trials.length, height, width])), ...pages);
  const notes = {
    ...(grid.unit && { unit: grid.unit }),
    [program.name]: asciiJson({ program: program.name, version: program.version, vary: name }),
    [name]: trials.map(({ value }) => value).join(","),
  };
  const pixelSize = resolved.image?.pixelSize ?? 1;
  return saveFile(
    path,
    tiffHeader({ size: width, height, slices: trials.length, pixelSize, notes }),
    ...pages,
  );
}
