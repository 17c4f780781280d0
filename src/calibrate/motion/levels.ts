// What the search for shifts is given of a scan.

import type { Span } from "../../contract/arrays.ts";
import { sourceDistance, spacingAtAxis } from "../../geometry/circle.ts";
import { clamp } from "../../numerics/series.ts";
import { indicesIn, lengthOf } from "../../numerics/spans.ts";
import { spreadOf } from "../../numerics/statistics.ts";
import { Projections } from "../../preprocess/projections.ts";
import { toColumn, toDetector } from "../../scan/binning.ts";
import type { Scan } from "../../scan/scan.ts";
import { circleOfScan, planeOf } from "../../scan/scan.ts";
import { indicesOf } from "../../scan/selection.ts";
import { findShadow } from "../../scan/shadow.ts";
import { binDetectors, pickViews } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import type { Calibrated } from "../draft.ts";
import { guessMargin } from "../extent/margin.ts";
import { coarseBinning, readCoarseFrames } from "../geometry/axis/read.ts";
import { type PyramidLevel, pyramidOf } from "./pyramid.ts";
import type { Search } from "./search.ts";

/** This share of the values at each end doesn't count for the contrast. */
const TAIL = 0.001;
/** A grid's corners clear the source by a little if its radius is this share of the distance. */
const CLEAR = 0.6;

/** The least that can be aligned. */
export const ALIGNABLE = { views: 6, detectors: 16 };
/** The most detectors and the most values of a level. */
const MOST_DETECTORS = 512;
const MOST_VALUES = 2 ** 24;
/** The rows that binning leaves at least, and those of a band. */
export const BAND_ROWS = 12;
/** Shifts that spread by fewer pixels don't show. */
const LEAST_SHIFT = 0.1;

export const isToBeAligned = ({ params, shifts }: Scan): boolean => !!params.input?.align && !shifts;

export const isAlignable = ({ shape, views }: Scan): boolean =>
  shape.detectors >= ALIGNABLE.detectors && views.count >= ALIGNABLE.views;

/** The rows in a bin of this width. Enough are left to show a shift across them. */
const heightOf = (rows: number, width: number): number => clamp(Math.floor(rows / BAND_ROWS), 1, width);

/** The least widths of a bin at which whole frames fit in a level, and at which a band of rows does. */
export function binWidthsOf({ shape: { views, rows, detectors } }: Scan): { coarse: number; fine: number } {
  const leastWidth = (height: (width: number) => number): number => {
    let width = Math.ceil(detectors / MOST_DETECTORS);
    const isTooLarge = (): boolean => (views * height(width) * detectors) / width > MOST_VALUES;
    while (isTooLarge() && detectors >= (width + 1) * ALIGNABLE.detectors) width++;
    return width;
  };
  return {
    coarse: leastWidth((width) => rows / heightOf(rows, width)),
    fine: leastWidth(() => Math.min(BAND_ROWS, rows)),
  };
}

/** Some rows of all views, with the shifts and the tilt undone as far as the scan knows them, and binned by `width`. */
export async function readLevel(scan: Scan, span: Span, width: number): Promise<PyramidLevel> {
  const { views } = scan.shape;
  const height = heightOf(lengthOf(span), width);
  const [rows, detectors] = [Math.floor(lengthOf(span) / height), Math.floor(scan.shape.detectors / width)];
  const sums = new Float32Array(views * rows * detectors);
  const counts = new Uint16Array(sums.length);
  const wanted = indicesIn(span).slice(0, rows * height);
  for await (const { index, sinogram } of new Projections({ ...scan, blur: undefined }).rows(wanted)) {
    const [k, binned] = [index - span.start, binDetectors(sinogram, width)];
    for (let view = 0; view < views; view++) {
      for (let d = 0, i = (view * rows + Math.floor(k / height)) * detectors; d < detectors; d++, i++) {
        const value = binned.values[view * binned.detectors + d];
        if (Number.isNaN(value)) continue;
        sums[i] += value;
        counts[i]++;
      }
    }
  }
  for (let i = 0; i < sums.length; i++) sums[i] /= counts[i];
  const { angles, center } = circleOfScan(scan);
  return {
    ...scan.optics,
    detectorSpacing: scan.optics.detectorSpacing * width,
    rowSpacing: scan.optics.rowSpacing * height,
    center: (center - (width - 1) / 2) / width,
    centerRow: (scan.optics.centerRow - span.start - (height - 1) / 2) / height,
    ...{ rows, detectors, angles, values: sums, contrast: spreadOf(sums, TAIL) },
  };
}

/** The coarse frames of some views, at each level of detail. */
export async function readPyramid(scan: Scan, views: number[]): Promise<PyramidLevel[]> {
  const { angles, center } = circleOfScan(scan);
  const frames = await readCoarseFrames(scan, views, angles);
  return pyramidOf({ ...frames, center: toDetector(coarseBinning(scan), toColumn(scan.binning, center)) });
}

/** A search on an upright detector. It covers the detector's whole field, whatever image is wanted. */
export function searchOf(scan: Scan, { rows: sampled, faults }: Calibrated): Search {
  const { optics, shape, params } = scan;
  const selected = indicesOf(scan.views);
  const field = { ...planeOf(scan), size: shape.detectors, pixelSize: spacingAtAxis(optics) };
  const rows = sampled.map(({ sinogram }) => pickViews(sinogram, selected));
  const radius = (field.size / 2 + guessMargin(rows, field, () => true).value) * field.pixelSize;
  const { min = 0 } = params.algorithm?.bounds ?? {};
  return {
    radius: Math.min(radius, CLEAR * sourceDistance(optics)),
    isSigned: faults.some(({ cause }) => cause === "sign") || min === null || min < 0,
    selected: new Set(selected),
    least: { across: LEAST_SHIFT * optics.detectorSpacing, up: LEAST_SHIFT * optics.rowSpacing },
    tilt: 0,
    // Truncated views can't tell a bend from the object's shape.
    seeks: { tilt: false, bend: rows.every((row) => findShadow(withoutGaps(row)).cover === 0) },
  };
}
