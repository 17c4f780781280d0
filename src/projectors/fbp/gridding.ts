// The back-projection of parallel views in N² log N. A profile is a sum of waves, and each wave is back-projected into a
// plane wave of the image. So the profile's spectrum lies on a spoke of the image's. Its samples are spread on a
// grid with a small bump, the grid is transformed, and the image is divided by the bump's transform.
import type { PlaneSetup } from "../../geometry/grid.ts";
import { fourierLength, fourierPlan } from "../../kernels/fourier.ts";
import { BAND, STRIP, VIEW_GROUP } from "../../kernels/operations.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import { tabulate } from "../../numerics/series.ts";
import { projectionMatrix } from "./direct.ts";
import { groupsOf, reachOf, type Stretch, type ViewRows } from "./profiles.ts";

/** Cells of the grid for each pixel, at least. */
const OVERSAMPLING = 1.5;
/**
 * Linear interpolation repeats a profile's spectrum, and damps it by sinc². Gridding does the same, so that both
 * ways are equally sharp, up to this many cycles per detector. There the damping is 0.09.
 */
const HIGHEST_FREQUENCY = 0.75;
/** A strip and the bumps that reach it must lie within half of the grid. */
const FEWEST_CELLS = 4 * STRIP;
const BUMP_RADIUS = 3;
/** Frequencies and phases go to the kernels as 32-bit fractions of a cycle. */
const CYCLE = 2 ** 32;

export interface FourierGrid {
  /** A profile is taken to repeat after so many detectors, which is wider than the image's shadow. */
  period: number;
  /** The samples of each spectrum. */
  samples: number;
  /** Cells along a side. */
  cells: number;
}

export function fourierGridOf(setup: PlaneSetup): FourierGrid {
  const period = fourierLength(2 * reachOf(setup) + 1);
  const samples = 16 * Math.floor((HIGHEST_FREQUENCY * period) / 16);
  return { period, samples, cells: fourierLength(Math.max(OVERSAMPLING * setup.size, FEWEST_CELLS)) };
}

/** The two coefficients make the least aliases at this oversampling: 5·10⁻⁵ in the middle, 5·10⁻⁴ at an edge. */
function bump(distance: number): number {
  const z = 1 - (distance / BUMP_RADIUS) ** 2;
  return (z * (0.478 + z * (0.241 + z))) ** 2;
}

/** 1 over the bump's transform at each pixel of a line, by the midpoint rule. */
function correctionsOf(size: number, cells: number): Float64Array {
  const step = 1 / 8;
  const heights = tabulate(BUMP_RADIUS / step, (n) => bump((n + 0.5) * step));
  return tabulate(size, (pixel) => {
    const angle = (2 * Math.PI * (pixel - (size >> 1)) * step) / cells;
    let sum = 0;
    for (let n = 0; n < heights.length; n++) sum += heights[n] * Math.cos(angle * (n + 0.5));
    return 1 / (2 * step * sum);
  });
}

/** Sample 0 counts half, since it is its own mirror image. */
function gainAt(k: number, period: number): number {
  const angle = (Math.PI * k) / period;
  return (k === 0 ? 0.5 : (Math.sin(angle) / angle) ** 2) / period;
}

/** Gives the image that `backProjectDirectly` would. Each row must have room for 2 · samples. */
export function backProjectByGridding(
  setup: PlaneSetup,
  workspace: Workspace,
  rows: ViewRows,
  stretch: Stretch,
  image: Image,
): void {
  const { arena, size } = workspace;
  const { address, pitch, angles } = rows;
  const { period, samples, cells } = fourierGridOf(setup);
  const groups = groupsOf(angles.length);

  const spokes = arena.allocate(3 * groups * VIEW_GROUP);
  const steps = new Int32Array(spokes.values.buffer, spokes.values.byteOffset, spokes.values.length);
  for (const [view, angle] of angles.entries()) {
    const [n, ni, nj] = projectionMatrix(setup, size, stretch, angle);
    // The waves have their origin at the pixel (size >> 1, size >> 1).
    const spoke = [n + (size >> 1) * (ni + nj), ni, nj];
    steps.set(
      spoke.map((detectors) => Math.round((detectors / period) * CYCLE)),
      3 * view,
    );
  }

  arena.scoped(() => {
    const gains = arena.allocate(samples);
    gains.values.set(tabulate(samples, (k) => gainAt(k, period)));
    const plan = fourierPlan(workspace, period, groups);
    const spectra = [spokes.address, gains.address, samples] as const;
    workspace.overRuns(
      "viewSpectra",
      groups,
      address,
      pitch,
      stretch.length,
      ...spectra,
      plan.address,
      plan.scratch,
    );
  });

  const strips = cells / 2 / STRIP + 1;
  const { address: plan, scratch } = fourierPlan(workspace, cells, workspace.parts);
  const halfway = arena.reserve(2 * strips * STRIP * BAND * Math.ceil(size / BAND)).address;
  const corrections = arena.allocate(size);
  corrections.values.set(correctionsOf(size, cells));
  const spectra = [address, pitch, angles.length, spokes.address, samples] as const;
  workspace.overRuns("gridColumns", strips, halfway, ...spectra, plan, corrections.address, scratch);
  workspace.overLines("gridLines", image.address, halfway, plan, corrections.address, scratch);
}
