// TIFFs in ImageJ's dialect, which most programs for volumes read: the unit and the spacing are in the description.
import type { GreyWindow } from "../../contract/arrays.ts";
import { type ImageFacts, pagesOf } from "../../contract/outputs.ts";
import { program, recordText } from "./record.ts";
import type { TiffStack } from "./tiff.ts";

const white = 2 ** 16 - 1;

/** value = offset + scale × level */
export function scalingOf({ min, max }: GreyWindow): { scale: number; offset: number } {
  return { scale: (max - min) / white || 1, offset: min };
}

/** The nearest of the levels that span the window. NaN becomes 0. */
export function sixteenBitLevels(values: Float32Array, window: GreyWindow): Uint16Array {
  const { scale, offset } = scalingOf(window);
  const levels = new Uint16Array(values.length);
  for (let i = 0; i < values.length; i++)
    levels[i] = Math.min(Math.max((values[i] - offset) / scale + 0.5, 0), white);
  return levels;
}

/** Always as long, since a header's length is needed before its values are known. */
const evenly = (value: number): string => value.toExponential(7).padStart(15);

/** With a window, the pages hold 16-bit levels. */
export function tiffStackOf(image: ImageFacts, window?: GreyWindow): TiffStack {
  const { pages, height, width } = pagesOf(image);
  const { unit, voxelSize, window: shown } = image;
  const [across, down, depth] = image.axes.toReversed();
  const scaling = window && scalingOf(window);
  return {
    size: width,
    height,
    slices: pages,
    pixelSize: across.spacing,
    pixelHeight: down.spacing,
    bits: window ? 16 : 32,
    software: `${program.name} ${program.version}`,
    notes: {
      ...(unit && { unit }),
      spacing: down.name === "z" ? voxelSize.x : voxelSize.z,
      // ImageJ counts an origin in voxels, from the first one.
      ...Object.fromEntries(
        [across, down, ...(pages > 1 ? [depth] : [])].flatMap(({ origin, spacing }, n) =>
          origin === 0 ? [] : [[`${"xyz"[n]}origin`, -origin / spacing]],
        ),
      ),
      ...(!window && shown && { min: evenly(shown.min), max: evenly(shown.max) }),
      // ImageJ's calibration function 0 is the straight line c0 + c1 × level.
      ...(scaling && { cf: 0, c0: scaling.offset, c1: scaling.scale, vunit: `1/${unit ?? "unit"}` }),
      [program.name]: recordText(image, scaling),
    },
  };
}
