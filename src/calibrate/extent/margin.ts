import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { rayAt, sourceDistance, spacingAtAxis } from "../../geometry/circle.ts";
import type { PlaneSetup } from "../../geometry/grid.ts";
import { extremes } from "../../numerics/statistics.ts";
import type { Guess } from "../../scan/guess.ts";
import { sure } from "../../scan/guess.ts";
import { findShadow } from "../../scan/shadow.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { detectorMeans } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import { farEnd } from "./half-acquisition.ts";

/** A real object is taken to be wider than that disc by this share of its cover. */
const SPARE = 0.3;
/** In fewer of the views than this share, a shadow beyond the image may be noise. */
const STRAY = 0.01;
/** A margin that is not allowed is cut to this share, again and again. */
const CUT = 0.8;

/** How far the object reaches from the axis, and whether part of it lies outside the image. */
interface Extent {
  radius: number;
  isTruncated: boolean;
  leavesImage: boolean;
  onlyGrazes: boolean;
}

/** An object that covers the detector's ends is taken to be at most this many times as wide. */
const WIDEST_OBJECT = 2;

/** It only grazes them if, on average, the outer quarters fall to less than this share of its peak. */
const GRAZING = 0.2;

/** Only the widest few of such rows are put to the test. */
const MOST_TRIED = 3;

function measureExtent(sinogram: Sinogram, geometry: PlaneSetup): Extent {
  const shadow = findShadow(sinogram);
  const { angles, center, detectors, size, pixelSize } = geometry;
  let radius = 0;
  let outside = 0;
  for (let view = 0; view < angles.length; view++) {
    if (shadow.first[view] < 0) continue;
    for (const detector of [shadow.first[view], shadow.last[view]]) {
      const { distance, fanAngle } = rayAt(geometry, detector - center);
      const direction = angles[view] - fanAngle;
      const imageReach =
        (size / 2) * pixelSize * (Math.abs(Math.cos(direction)) + Math.abs(Math.sin(direction)));
      radius = Math.max(radius, Math.abs(distance));
      if (Math.abs(distance) > imageReach + pixelSize) outside++;
    }
  }
  const far = farEnd(geometry);
  const cover = far ? shadow.covers[far] : shadow.cover;
  const isTruncated = cover > 0;
  if (isTruncated) {
    // A disc of radius R whose chord at the detector's end w is `cover` of its longest has R = w / √(1 − cover²).
    const end = Math.abs(rayAt(geometry, Math.max(center, detectors - 1 - center)).distance);
    const widening = (1 + SPARE * cover) / Math.sqrt(1 - cover ** 2);
    radius = Math.max(radius, end * Math.min(widening, WIDEST_OBJECT));
  }
  const spansDetector = size * pixelSize >= (detectors - 1) * spacingAtAxis(geometry);
  const [means, quarter] = [detectorMeans(sinogram), Math.ceil(detectors / 4)];
  const body = Math.max(
    ...[means.subarray(0, quarter), means.subarray(-quarter)].map((end) => extremes(end).min),
  );
  const onlyGrazes = isTruncated && spansDetector && body < GRAZING * shadow.peak;
  return { radius, isTruncated, leavesImage: outside > STRAY * angles.length, onlyGrazes };
}

/** The pixels to add on each side, so that the grid holds all that the rays crossed. */
function marginFor(extent: Extent, geometry: PlaneSetup): number {
  const { size, pixelSize, detectors } = geometry;
  if (!extent.isTruncated && !extent.leavesImage) return 0;
  const wanted = Math.ceil(extent.radius / pixelSize - size / 2) + 2;
  const affordable = (WIDEST_OBJECT * Math.max(size, detectors) - size) / 2;
  const clearOfSource = sourceDistance(geometry) / Math.SQRT2 / pixelSize - size / 2 - 2;
  return Math.max(Math.floor(Math.min(wanted, affordable, clearOfSource)), 0);
}

function extentWarnings({ isTruncated, leavesImage }: Extent, margin: number): Warning[] {
  if (isTruncated) return [warning("object-truncated", { margin })];
  return leavesImage ? [warning("object-outside-image", { margin })] : [];
}

/** The margin that the widest of the rows needs, cut down until it is allowed. A row that only grazes the ends must `earn` it. */
export function guessMargin(
  sinograms: Sinogram[],
  geometry: PlaneSetup,
  isAllowed: (margin: number) => boolean,
  earns: (row: number) => boolean = () => true,
): Guess<number> {
  const widest = sinograms
    .map((sinogram) => measureExtent(withoutGaps(sinogram), geometry))
    .map((extent, row) => ({ extent, row, margin: marginFor(extent, geometry) }))
    .sort((a, b) => b.margin - a.margin)
    .find(({ extent, row }, rank) => !extent.onlyGrazes || (rank < MOST_TRIED && earns(row)));
  if (!widest) return sure(0);
  let { margin } = widest;
  while (margin > 0 && !isAllowed(margin)) margin = Math.floor(CUT * margin);
  return { value: margin, warnings: extentWarnings(widest.extent, margin) };
}
