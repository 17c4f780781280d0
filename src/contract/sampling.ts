// A plane with fewer values than it has, or with more, so that a picture of it is small or has square pixels.
import type { ImageFacts } from "./outputs.ts";
import type { SliceShape } from "./plan.ts";

/** Stretching makes no side longer than this, or than the plane's longest, however flat its voxels are. */
const longestStretched = 4096;

/** For each of `count` equal parts of a line of `length` values, the index of the value in its middle. */
export function spread(length: number, count: number): number[] {
  return Array.from({ length: count }, (_, part) => Math.floor(((part + 0.5) * length) / count));
}

/** The same extent in at most so many values a side. */
export function coarsened(image: ImageFacts, maxSide: number): ImageFacts {
  const axes = image.axes.map((axis) => {
    const length = Math.min(axis.length, maxSide);
    return { ...axis, length, spacing: (axis.spacing * axis.length) / length };
  });
  return { ...image, axes };
}

/** The pixels that show a plane in its true proportions. The coarser axis is stretched, so that no value is lost. */
export function squaredShape({ axes }: ImageFacts): SliceShape {
  const extents = axes.map(({ length, spacing }) => length * spacing);
  const longest = Math.max(longestStretched, ...axes.map(({ length }) => length));
  const finest = Math.min(...axes.map(({ spacing }) => spacing));
  const pixel = Math.max(finest, Math.max(...extents) / longest);
  const [height, width] = extents.map((extent) => Math.max(1, Math.round(extent / pixel)));
  return { height, width };
}
