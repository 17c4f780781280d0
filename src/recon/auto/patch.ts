// A large sample is too slow to solve many times. So it is solved once, and then only a patch of it, against the rest.
import type { Grid } from "../../geometry/grid.ts";
import { spreadIndices } from "../../numerics/series.ts";
import { project } from "../../projectors/images.ts";
import type { Projector } from "../../projectors/projector.ts";
import type { Measurement } from "../equations.ts";
import { EDGE } from "../regularizers/total-variation.ts";

/** The places that are tried along each side, and the lines of each patch that are looked at. */
const PLACES = 8;
const LINES = 16;

/**
 * The corner of the square that has the most structure. Roots are added, so that many faint edges outweigh one strong one. The
 * `ripple` that noise leaves is none: a flat patch would call for any amount of smoothing.
 */
function richestCorner(
  image: Float32Array,
  size: number,
  side: number,
  ripple: number,
): [row: number, column: number] {
  const starts = Array.from({ length: PLACES + 1 }, (_, n) => Math.round((n * (size - side)) / PLACES));
  let best: { corner: [number, number]; structure: number } = { corner: [0, 0], structure: -1 };
  for (const top of starts) {
    for (const left of starts) {
      let structure = 0;
      for (const line of spreadIndices(side - 1, LINES))
        for (let n = (top + line) * size + left, end = n + side - 1; n < end; n++)
          structure += Math.sqrt(
            Math.max(Math.abs(image[n + 1] - image[n]) + Math.abs(image[n + size] - image[n]) - ripple, 0),
          );
      if (structure > best.structure) best = { corner: [top, left], structure };
    }
  }
  return best.corner;
}

/** A square of all the slices of a solved sample, and the rays less what the image has outside it. The image is used up. */
export function patchOf(
  projector: Projector,
  sample: Measurement,
  image: Float32Array,
  side: number,
  attenuation: number,
): { grid: Grid; sample: Measurement } {
  const { shape, voxel, origin } = projector.grid;
  const [slices, size] = shape;
  const [top, left] = richestCorner(image, size, side, EDGE * attenuation);
  for (let slice = 0; slice < slices; slice++) {
    for (let row = top; row < top + side; row++) {
      const start = (slice * size + row) * size + left;
      image.fill(0, start, start + side);
    }
  }
  const sinogram = project(projector, image);
  for (let ray = 0; ray < sinogram.length; ray++) sinogram[ray] = sample.sinogram[ray] - sinogram[ray];
  return {
    grid: {
      shape: [slices, side, side],
      voxel,
      origin: [origin[0], origin[1] + top * voxel[1], origin[2] + left * voxel[2]],
    },
    sample: { sinogram, statisticalWeights: sample.statisticalWeights },
  };
}
