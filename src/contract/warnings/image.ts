// What is said of the image: its extent, its bounds and its fit.
import type { GreyWindow } from "../arrays.ts";
import { doubt, note } from "./kind.ts";

const marginWords = ({ margin }: { margin: number }): string =>
  margin > 0
    ? `A margin of ${margin} pixels was solved for around the image and cropped; set image.margin to change it.`
    : "Expect a bright rim, unless an iterative method is given an image.margin.";

const spanWords = ({ min, max }: GreyWindow): string => `${+min.toPrecision(3)} to ${+max.toPrecision(3)}`;

export const imageWarnings = {
  "poor-fit": doubt<{ finding: string; causes: string[] }>(
    [],
    (v) => `${v.finding} Likely causes: ${v.causes.map((cause, i) => `(${i + 1}) ${cause}`).join("; ")}.`,
  ),
  "empty-support": doubt(
    [],
    "The mask or image.support leaves no pixel, so the image is zero. A mask is positive where the object may be.",
  ),
  "object-truncated": note<{ margin: number }>(
    ["image.margin"],
    (v) =>
      `The object is wider than the detector, so the views are truncated and values may be offset. ${marginWords(v)}`,
  ),
  "object-outside-image": note<{ margin: number }>(
    ["image.size", "image.pixelSize", "image.margin"],
    (v) =>
      `The object is wider than the image; raise image.size or image.pixelSize to see all of it. ${marginWords(v)}`,
  ),
  "half-acquisition": note<{ size: number }>(
    ["image.size"],
    (v) =>
      `The axis lies toward one end of the detector, and the full turn sees a wider field than the detector does. So the image has ${v.size} pixels along a side. Set image.size to say otherwise.`,
  ),
  "negative-values": note(
    ["algorithm.bounds"],
    "Only an image with negative values fits the data, so it has no lower bound. Set algorithm.bounds.min to say otherwise.",
  ),
  "blocks-thinned": note<{ given: number; slices: number }>(
    [],
    (v) =>
      `image.blockSlices is ${v.given}, but the memory holds blocks of only ${v.slices} slices, so the image will differ a little from one that was made with more. Raise PROXTOMO_MAX_MEMORY_BYTES to get the same.`,
  ),
  "grey-scale-exceeded": note<{ own: GreyWindow; shared: GreyWindow }>(
    [],
    (v) =>
      `The values run from ${spanWords(v.own)}, past the recipe's range of ${spanWords(v.shared)}. So 16-bit files clip them, unless they are given a wider one. Float formats are exact.`,
  ),
  "png-of-a-stack": note<{ slice: number; slices: number }>(
    [],
    (v) =>
      `A PNG holds one slice: this is slice ${v.slice} of the ${v.slices} selected, counted from 0. Choose another with --slices, or write .tiff or .npy for all.`,
  ),
};
