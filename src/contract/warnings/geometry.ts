// What is said of the views' order, their angles and the axis.

import type { Layout } from "../arrays.ts";
import { angleKeys, doubt, inViews, note, shiftKeys } from "./kind.ts";

export const axisWords = { vertical: "along the frames' columns", horizontal: "along the frames' rows" };
export const layoutWords: Record<Layout, string> = {
  "views-first": "with its views first",
  "detectors-first": "transposed, with one column per view",
  "slices-first": "as one sinogram after another",
};

type Reading = { shape: readonly number[]; layout: Layout; views: number; detectors: number };
const reading = (v: Reading): string =>
  `The array of shape (${v.shape.join(", ")}) was read ${layoutWords[v.layout]}: ${v.views} views of ${v.detectors} detectors.`;
const suggested = ({ cause }: { cause: string }): string =>
  `The geometry was used as given, but the views suggest that ${cause}.`;
const within = (value: number, error: number | undefined, unit = ""): string =>
  `${+value.toFixed(2)}${unit}${error === undefined ? "" : ` ± ${Math.max(error, 0.01).toFixed(2)}${unit}`}`;

export const geometryWarnings = {
  "layout-transposed": note<Reading>(
    ["input.layout"],
    (v) => `${reading(v)} Set input.layout to say otherwise.`,
  ),
  "layout-doubtful": doubt<Reading>(
    ["input.layout"],
    (v) =>
      `${reading(v)} Its values suggest reading it ${layoutWords["slices-first"]}. For that, set input.layout to "slices-first".`,
  ),
  "axis-horizontal": note<{ axis: keyof typeof axisWords }>(
    ["input.axis"],
    (v) =>
      `The views fit an axis that runs ${axisWords[v.axis]}, so each frame was transposed. Set input.axis to say otherwise.`,
  ),
  "mirror-undone": note(
    ["input.mirrored", ...angleKeys],
    "This scanner stores its frames as a mirror would show them, so each slice was flipped to give the volume its true hand. Set input.mirrored to say otherwise.",
  ),
  "single-projection": doubt<{ sign: string }>(
    angleKeys,
    (v) =>
      `This looks like a single projection, not a sinogram: ${v.sign}. A slice needs views from many angles, so send the whole folder of frames, a ZIP of it, or a stack. If it is a sinogram, list its angles in geometry.angles.`,
  ),

  "angles-in-radians": note<{ min?: number; max?: number }>(
    angleKeys,
    ({ min, max = 0 }) =>
      `${min === undefined ? "The views fit the angles only as radians, so they were taken so" : `The angles run only from ${+min.toFixed(3)} to ${+max.toFixed(3)}, so they were taken as radians`}. Set geometry.angleUnit to say otherwise.`,
  ),
  "full-turn": note<{ endpoint: boolean }>(
    angleKeys,
    (v) =>
      `No angles were given, so the views were spread over a full turn of 360°${v.endpoint ? ", the last view repeating the first" : ""}. Give geometry.angles to say otherwise.`,
  ),
  "end-view-repeated": note(
    angleKeys,
    "No angles were given, and the last view mirrors the first, so they run from 0° to 180° inclusive. Give geometry.angles to say otherwise.",
  ),
  "angles-estimated": note<{ degrees: number }>(
    angleKeys,
    (v) =>
      `No angles were given, so the views were spread over ${v.degrees}°, which fits them best. Give geometry.angles to say otherwise.`,
  ),
  "views-respaced": note<{ first: number; last: number; lost: number }>(
    angleKeys,
    (v) =>
      `Between views ${v.first} and ${v.last}, ${v.lost < 0 ? `the stage seems to have stood still for ${-v.lost} frames` : `${v.lost} frames seem to be lost`}, so the angles were spaced to match. Give geometry.angles to say otherwise.`,
  ),
  "angles-assumed": doubt<{ degrees: number }>(
    angleKeys,
    (v) =>
      `No angles were given, and the views were spread over ${v.degrees}°, which they don't confirm. Give geometry.angles or a list of angles.`,
  ),
  "angles-doubtful": doubt(angleKeys, suggested),
  "angles-misfit": doubt([...angleKeys, ...shiftKeys], suggested),
  "direction-doubtful": doubt(angleKeys, suggested),
  "direction-reversed": note(
    angleKeys,
    "The views fit better if the stage turned the other way, so the angles were negated. Give geometry.angles to say otherwise.",
  ),
  "direction-assumed": note(
    angleKeys,
    "Neither the files nor the views settle which way the stage turned. If edges come out doubled, give the angles with the opposite sign in geometry.angles.",
  ),

  "center-estimated": note<{ center: number; error?: number }>(
    ["geometry.center"],
    (v) =>
      `The centre of rotation was estimated at detector ${within(v.center, v.error)}. Set geometry.center to say otherwise.`,
  ),
  "center-assumed": note<{ middle: number; reason: string }>(
    ["geometry.center"],
    (v) =>
      `${v.reason}, so it was left at the middle (${v.middle}). Set geometry.center if it lies elsewhere.`,
  ),
  "center-misfit": doubt([], suggested),
  "center-row-reversed": note<{ row: number }>(
    ["geometry.centerRow"],
    (v) =>
      `The views fit better if the file's central row counts from the other edge, so it was taken as row ${+v.row.toFixed(2)}. Set geometry.centerRow to say otherwise.`,
  ),
  "center-row-estimated": note<{ row: number }>(
    ["geometry.centerRow"],
    (v) =>
      `The views fit best if the source is level with row ${v.row}, not with the middle one. Set geometry.centerRow to say otherwise.`,
  ),
  "tilt-estimated": note<{ degrees: number; error?: number }>(
    ["geometry.tilt"],
    (v) =>
      `The rotation axis leans by ${within(v.degrees, v.error, "°")}, so the frames were turned upright. Set geometry.tilt to say otherwise.`,
  ),
  "tilt-assumed": note<{ degrees?: number; error?: number }>(
    ["geometry.tilt"],
    (v) =>
      `The views ${v.degrees ? `only hint at a tilt of ${within(v.degrees, v.error, "°")}` : "don't show whether the axis leans"}, so it was taken as upright. Set geometry.tilt if it is not.`,
  ),
  "slant-estimated": note<{ degrees: number }>(
    ["geometry.slant"],
    (v) =>
      `The views fit a beam that is slanted by ${v.degrees}° against the axis, so the slices are cubes about the origin. Set geometry.slant to say otherwise.`,
  ),
  "slant-doubtful": doubt<{ degrees: number; row: number }>(
    ["geometry.slant", "geometry.centerRow"],
    (v) =>
      `A slant of ${v.degrees}° fits the views as well as a source that is level with row ${v.row}, which was taken. The two put the volume's middle at different heights. Give geometry.slant or geometry.centerRow.`,
  ),
  "cone-suspected": doubt<{ isSeen: boolean }>(
    ["geometry.type"],
    (v) =>
      `Each row was solved as a fan of its own, but ${v.isSeen ? "the rows look like those of" : "the scanner's file describes"} a cone beam. That blurs slices the more, the further they lie from the central row. Set geometry.type to "cone".`,
  ),

  "shifts-applied": note<{ largest: number }>(
    shiftKeys,
    (v) =>
      `The file lists shifts of up to ${+v.largest.toPrecision(2)} pixels for its views, and they were undone. Set input.align to false to keep the views as they are, or to true to find the shifts anew.`,
  ),
  "views-aligned": note<{ columns: number; rows?: number }>(
    shiftKeys,
    (v) =>
      `The views had shifted by up to ${v.columns.toFixed(1)} pixels along the detector${v.rows ? ` and ${v.rows.toFixed(1)} across its rows` : ""}, and were moved back. The resolved parameters list the shifts.`,
  ),
  "sample-moved": doubt<{ views: number[] }>(
    shiftKeys,
    (v) =>
      `The sample slipped or drifted${inViews(v.views)}. The views were moved back, but a slow motion can't be wholly told from another shape, so check the image. Set input.align to false to keep the views as they are.`,
  ),
  "views-steady": note(shiftKeys, "No shifts made the views agree clearly better, so none were applied."),
  "alignment-impossible": doubt<{ views: number; detectors: number }>(
    [...shiftKeys, "input.views", "input.bin"],
    (v) =>
      `Nothing was aligned: input.align needs ${v.views} views and ${v.detectors} detectors, after binning. Select more, or bin less.`,
  ),
};
