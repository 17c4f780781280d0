import type { Region, Span } from "../contract/arrays.ts";
import { invalidParameter } from "../contract/problem.ts";
import type { ImageParams } from "../contract/scan-params.ts";

/** The region of an image of some size, by default all of it. */
export function regionIn(size: number, given: ImageParams["region"] = {}): Region {
  const spanOf = (key: keyof Region): Span => {
    const { start = 0, stop = Math.max(size, start + 1) } = given[key] ?? {};
    if (start >= stop)
      throw invalidParameter(
        `image.region.${key} runs from ${start} to ${stop}, so it holds no pixel. Its stop must be above its start.`,
      );
    if (stop > size) {
      throw invalidParameter(
        `image.region.${key} reaches to pixel ${stop - 1}, but the image has ${size} pixels a side, numbered from 0 after any binning. ` +
          "Move the region into it, or raise image.size.",
      );
    }
    return { start, stop };
  };
  return { rows: spanOf("rows"), columns: spanOf("columns") };
}
