import { noiseLevel } from "../../numerics/noise.ts";
import { tabulate } from "../../numerics/series.ts";
import type { Range } from "../../numerics/statistics.ts";
import { extremes, finiteMean, median, quantiles, spreadOf } from "../../numerics/statistics.ts";
import type { Kind } from "../../scan/scan.ts";
import {
  binDetectors,
  detectorMeans,
  edgeLevels,
  type Sinogram,
  sides,
  someViews,
  trimDetectors,
  viewAt,
} from "../../scan/sinogram.ts";

/** This share of the values at each end of their range may be faulty. */
const TAIL = 0.01;
/** Shares of the values' range: what counts as none, as little, and as near its top. */
const NONE = 0.03;
const LITTLE = 0.1;
const NEAR = 0.2;
/** A view with less of the scan's range shows nothing, and a sign must hold in this share of the others. */
const BLANK = 0.05;
const MOSTLY = 0.9;
/** Ends that are this bright, as a share of the brightest rays, are no air in line integrals, or are the open beam. */
const BRIGHT = { offset: 0.6, open: 0.85 };
/** The variance of a count of photons over that count, as far as it can be estimated. */
const POISSON = { least: 0.7, most: 1.5 };
/** A ratio to a flat field of another exposure can reach this. */
const MOST_RATIO = 1.25;

/** Bins of the coarse copy on which brightness is judged, so that noise and single detectors don't count. */
const COARSE_DETECTORS = 32;

function coarse(raw: Sinogram): Sinogram {
  return binDetectors(raw, Math.ceil(raw.detectors / COARSE_DETECTORS));
}

interface Edge {
  level: number;
  /** How much the level changes from view to view. */
  unrest: number;
}

/** The detector's two ends, the darker first. */
function edgesOf(raw: Sinogram): Edge[] {
  return sides
    .map((side) => edgeLevels(raw, side))
    .map((levels) => ({ level: median(levels), unrest: spreadOf(levels) }))
    .sort((a, b) => a.level - b.level);
}

/** The share of the views with any contrast for which a test of the ends' and all values' ranges holds. */
function shareOfViews(
  binned: Sinogram,
  contrast: number,
  holds: (ends: Range, all: Range) => boolean,
): number {
  const passed = tabulate(binned.views, (view) => {
    const values = viewAt(binned, view);
    const all = extremes(values);
    const ends = extremes([values[0], values[values.length - 1]]);
    return all.max - all.min > BLANK * contrast ? Number(holds(ends, all)) : Number.NaN;
  });
  return finiteMean(passed);
}

/** What tells intensities, which an object lowers, from line integrals, which it raises from zero. */
function signsOf(raw: Sinogram): { isShadowed: boolean; isOffset: boolean; hasPlateau: boolean } {
  const binned = coarse(raw);
  const quantile = quantiles(binned.values);
  const [low, high] = [quantile(TAIL), quantile(1 - TAIL)];
  if (!(high > low) || low < -LITTLE * high) return { isShadowed: false, isOffset: false, hasPlateau: false };

  const [dark, bright] = edgesOf(raw);
  const mostly = (holds: (ends: Range, all: Range) => boolean): boolean =>
    shareOfViews(binned, high - low, holds) > MOSTLY;
  const isBrightestAtEnd = mostly((ends, all) => all.max - ends.max < NEAR * (all.max - all.min));
  const isDarkestInside = (): boolean =>
    mostly((ends, all) => ends.min - all.min > LITTLE * (all.max - all.min));
  const isStill = dark.unrest < NEAR * dark.level && bright.unrest < NEAR * bright.level;
  // An open beam is flat over several bins; the top of an object's line integrals seldom is.
  const widthOfTop = (view: number): number => {
    const { max } = extremes(viewAt(binned, view));
    return viewAt(binned, view).filter((value) => value > (1 - NONE) * max).length;
  };
  const hasPlateau = isBrightestAtEnd && median(tabulate(binned.views, widthOfTop)) >= binned.detectors / 8;

  // An end near zero is air in line integrals, unless it is an opaque object beside a steady open beam.
  const isBesideOpenBeam =
    dark.level >= NONE * high || (low > 0 && hasPlateau && bright.unrest < LITTLE * high);
  const isOffset = dark.level > BRIGHT.offset * high;
  // An uneven beam may be brightest elsewhere, but its ends are still, and the shadow is darker than both.
  const isShadowed =
    (isBrightestAtEnd && isBesideOpenBeam && bright.level > finiteMean(binned.values)) ||
    (isOffset && isStill && isDarkestInside());
  return { isShadowed, isOffset: isOffset && isStill, hasPlateau };
}

/** Whether the values are intensities. Only their ratios count, so the answer is the same in any unit. */
export function looksLikeIntensity(all: Sinogram, integer: boolean): boolean {
  if (all.detectors < 3) return false;
  const raw = someViews(all);
  const { isShadowed, isOffset } = signsOf(raw);
  if (isShadowed || (isOffset && integer)) return true;
  // The outermost detectors may be dead, or lie in the shade of a slit.
  const inner = signsOf(trimDetectors(raw, Math.floor(raw.detectors / 16)));
  return inner.isShadowed && inner.hasPlateau;
}

/** No detector tells e⁻⁵⁰ of the beam from nothing, so larger values are no plain logarithms. */
export const DARKEST = 50;

/**
 * For values that show no open beam: whether they are counts behind an object that covers the detector. Undefined if
 * they may as well be scaled line integrals, and false if they can hardly be counts.
 */
export function looksLikeCoveredCounts(all: Sinogram, integer: boolean): boolean | undefined {
  const raw = someViews(all);
  const quantile = quantiles(coarse(raw).values);
  const [dark] = edgesOf(raw);
  const [low, high] = [quantile(TAIL), quantile(1 - TAIL)];
  const isCovered = low > 0 && dark.level > NONE * high && high > low;
  if (raw.detectors < 16 || !isCovered) return false;
  const isWhole = integer || raw.values.every(Number.isInteger);
  if (!isWhole && !(high > DARKEST)) return false;
  // A sample is thickest near its middle, and the variance of a count of photons is that count.
  const eighths = detectorMeans(binDetectors(raw, Math.ceil(raw.detectors / 8)));
  const isDarkInside =
    finiteMean([eighths[0], eighths[eighths.length - 1]]) > finiteMean(eighths.subarray(2, -2));
  const dispersion = noiseLevel(raw.values) ** 2 / quantile(0.5);
  if (isDarkInside || (isWhole && dispersion > POISSON.least && dispersion < POISSON.most)) return true;
  return isWhole ? undefined : false;
}

/** The intensity without an object: that of the brighter end, or of the brightest part if both are covered. */
export function estimateOpenBeam(raw: Sinogram): number {
  const brightest = quantiles(coarse(raw).values)(1 - TAIL);
  const { level } = edgesOf(raw)[1];
  return level > BRIGHT.open * brightest ? level : brightest;
}

/** Whether an open beam of this level is that of a plain ratio, I / I₀. */
export function isRatio(openBeam: number): boolean {
  return openBeam <= MOST_RATIO;
}

/** Names intensities by their open beam: ratios and percentages are transmission. */
export function intensityKind(openBeam: number): Kind {
  return isRatio(openBeam) || Math.abs(openBeam - 100) < 10 ? "transmission" : "counts";
}
