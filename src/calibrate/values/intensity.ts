import { tabulate } from "../../numerics/series.ts";
import {
  extremes,
  finiteMean,
  median,
  noiseLevel,
  quantiles,
  type Range,
  spreadOf,
} from "../../numerics/statistics.ts";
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
    return all.max - all.min > 0.05 * contrast ? Number(holds(ends, all)) : Number.NaN;
  });
  return finiteMean(passed);
}

/** What tells intensities, which an object lowers, from line integrals, which it raises from zero. */
function signsOf(raw: Sinogram): { isShadowed: boolean; isOffset: boolean; hasPlateau: boolean } {
  const binned = coarse(raw);
  const quantile = quantiles(binned.values);
  const [low, high] = [quantile(0.01), quantile(0.99)];
  if (!(high > low) || low < -0.1 * high) return { isShadowed: false, isOffset: false, hasPlateau: false };

  const [dark, bright] = edgesOf(raw);
  const mostly = (holds: (ends: Range, all: Range) => boolean): boolean =>
    shareOfViews(binned, high - low, holds) > 0.9;
  const isBrightestAtEnd = mostly((ends, all) => all.max - ends.max < 0.2 * (all.max - all.min));
  const isDarkestInside = (): boolean =>
    mostly((ends, all) => ends.min - all.min > 0.1 * (all.max - all.min));
  const isStill = dark.unrest < 0.2 * dark.level && bright.unrest < 0.2 * bright.level;
  // An open beam is flat over several bins; the top of an object's line integrals seldom is.
  const widthOfTop = (view: number): number => {
    const { max } = extremes(viewAt(binned, view));
    return viewAt(binned, view).filter((value) => value > 0.97 * max).length;
  };
  const hasPlateau = isBrightestAtEnd && median(tabulate(binned.views, widthOfTop)) >= binned.detectors / 8;

  // An end near zero is air in line integrals, unless it is an opaque object beside a steady open beam.
  const isBesideOpenBeam = dark.level >= 0.03 * high || (low > 0 && hasPlateau && bright.unrest < 0.1 * high);
  const isOffset = dark.level > 0.6 * high;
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
  const isCovered =
    quantile(0.01) > 0 && dark.level > 0.03 * quantile(0.99) && quantile(0.99) > quantile(0.01);
  if (raw.detectors < 16 || !isCovered) return false;
  const isWhole = integer || raw.values.every(Number.isInteger);
  if (!isWhole && !(quantile(0.99) > DARKEST)) return false;
  // A sample is thickest near its middle, and the variance of a count of photons is that count.
  const eighths = detectorMeans(binDetectors(raw, Math.ceil(raw.detectors / 8)));
  const isDarkInside =
    finiteMean([eighths[0], eighths[eighths.length - 1]]) > finiteMean(eighths.subarray(2, -2));
  const dispersion = noiseLevel(raw.values) ** 2 / quantile(0.5);
  if (isDarkInside || (isWhole && dispersion > 0.7 && dispersion < 1.5)) return true;
  return isWhole ? undefined : false;
}

/** The intensity without an object: that of the brighter end, or of the brightest part if both are covered. */
export function estimateOpenBeam(raw: Sinogram): number {
  const brightest = quantiles(coarse(raw).values)(0.99);
  const { level } = edgesOf(raw)[1];
  return level > 0.85 * brightest ? level : brightest;
}

/** Whether an open beam of this level is that of a plain ratio, I / I₀. */
export function isRatio(openBeam: number): boolean {
  return openBeam <= 1.25;
}

/** Names intensities by their open beam: ratios and percentages are transmission. */
export function intensityKind(openBeam: number): Kind {
  return isRatio(openBeam) || Math.abs(openBeam - 100) < 10 ? "transmission" : "counts";
}
