import type { ScanLimits } from "../contract/limits.ts";
import type { Params } from "../contract/params.ts";
import { invalidParameter, limitExceeded } from "../contract/problem.ts";
import type { Ellipse, Simulation } from "../contract/simulation.ts";
import { wholeCircle } from "../geometry/circle.ts";
import type { Geometry } from "../geometry/geometry.ts";
import { circular } from "../geometry/geometry.ts";
import type { Grid, PlaneSetup } from "../geometry/grid.ts";
import { gridOfCubes, gridOnRows } from "../geometry/grid.ts";
import { project } from "../projectors/images.ts";
import { withProjector } from "../projectors/index.ts";
import { kernelReach } from "../projectors/setup.ts";
import { sampleEllipses } from "./ellipses.ts";
import { projectEllipsoids, sampleEllipsoids } from "./ellipsoids.ts";
import { ghost, MIN_GHOST_SIZE } from "./ghost.ts";
import { addNoise } from "./noise.ts";
import { phantoms, solidHead } from "./phantoms.ts";
import { degreesOf, detectorRowsOf, scannerOf, viewCountOf } from "./scanner.ts";

/** Ray-pixel steps, or their equal in tests of an ellipse: a simulation is answered at once, not queued. */
const MAX_WORK = 2e11;
const STEPS_PER_ELLIPSE = 50;
/** In a stack, drawing a ray's noise costs as much as so many ellipses, and starting a row as much as so many rays. */
const NOISE_IN_ELLIPSES = 10;
const RAYS_PER_LINE = 100;
/** A stack's arrays, their NPY form, and the archive. */
const COPIES = 3;
/** A slice is projected by the kernels, which hold about so many tables and images. */
const SLICE_COPIES = 16;

type Arrays = Pick<SimulatedScan, "sinogram" | "reference">;

export interface SimulatedScan {
  sinogram: Float32Array;
  reference: Float32Array;
  /** A stack has (views, rows, detectors) and (rows, size, size). A single slice lacks the rows. */
  shapes: { sinogram: number[]; reference: number[] };
  geometry: Geometry;
  grid: Grid;
  /** The parameters with which a job reads the sinogram. */
  params: Params;
}

function checkLimits(
  scanner: Omit<PlaneSetup, "angles">,
  views: number,
  rows: number | undefined,
  depth: number | undefined,
  ellipses: number,
  limits: ScanLimits,
): void {
  const { size, detectors } = scanner;
  if (size > limits.maxImageSize) {
    throw limitExceeded(
      `image.size is ${size}, and the limit is ${limits.maxImageSize}. Choose a smaller image.`,
    );
  }
  const values = views * detectors + (size * size * (depth ?? rows ?? 1)) / (rows ?? 1);
  const lines = scanner.isCurved ? views * detectors : views;
  const work = rows
    ? STEPS_PER_ELLIPSE * (ellipses + NOISE_IN_ELLIPSES) * rows * (values + RAYS_PER_LINE * lines)
    : views * detectors * size + STEPS_PER_ELLIPSE * ellipses * values;
  const bytes = 4 * values * (rows ? COPIES * rows : SLICE_COPIES);
  if (
    work > Math.min(MAX_WORK, limits.maxWork) ||
    bytes > Math.min(kernelReach("wasm"), limits.maxMemoryBytes)
  ) {
    throw limitExceeded(
      `${views} views × ${rows ? `${rows} rows × ` : ""}${detectors} detectors of a ${size}² image with ${ellipses} ellipses are too much for one simulation. Lower any of them.`,
    );
  }
}

const radiusOf = ({ shape, voxel }: Grid): number => (shape[2] * voxel[2]) / 2;

function added(a: Float32Array, b: Float32Array): Float32Array {
  return a.map((value, n) => value + b[n]);
}

function scanSlice(
  { phantom, projection }: Simulation,
  ellipses: Ellipse[],
  geometry: Geometry,
  grid: Grid,
): Arrays {
  const size = grid.shape[2];
  const projectImage = (image: Float32Array): Float32Array =>
    withProjector(geometry, grid, (projector) => project(projector, image));
  if (geometry.isCurved && (projection === "discrete" || phantom === "ghost-head"))
    throw invalidParameter(
      "A curved detector has exact line integrals of ellipses only. Leave out projection, and choose another phantom than the ghost.",
    );
  const body = sampleEllipses(ellipses, size);
  const sinogram =
    projection === "analytic" || geometry.isCurved
      ? projectEllipsoids(ellipses, geometry, radiusOf(grid))
      : projectImage(body);
  if (phantom !== "ghost-head") return { sinogram, reference: body };
  if (size < MIN_GHOST_SIZE) {
    throw invalidParameter(
      `The ghost does not fit into a head of ${size} pixels. Set image.size to ${MIN_GHOST_SIZE} or more.`,
    );
  }
  // The ghost is made of pixels, so it has no other projection.
  const patch = ghost(size);
  return { sinogram: added(sinogram, projectImage(patch)), reference: added(body, patch) };
}

function scanStack(
  { phantom, projection }: Simulation,
  ellipses: Ellipse[],
  geometry: Geometry,
  grid: Grid,
): Arrays {
  if (phantom === "ghost-head")
    throw invalidParameter("The ghost lies in a single slice. For a stack, choose another phantom.");
  if (projection === "discrete")
    throw invalidParameter(
      'A stack has exact line integrals only. Set projection to "analytic", or leave it out.',
    );
  const ellipsoids = Array.isArray(phantom) ? ellipses : solidHead(ellipses);
  return {
    sinogram: projectEllipsoids(ellipsoids, geometry, radiusOf(grid)),
    reference: sampleEllipsoids(ellipsoids, grid),
  };
}

/** A phantom and its sinogram. */
export function simulate(request: Simulation, limits: ScanLimits): SimulatedScan {
  const { phantom = "shepp-logan", noise, seed = 0 } = request;
  const ellipses = typeof phantom === "string" ? phantoms[phantom] : phantom;
  const scanner = scannerOf(request);
  const stack = detectorRowsOf(request, scanner);
  const views = viewCountOf(request);
  const { detectors, size, pixelSize, detectorSpacing, center, fan } = scanner;
  const { unit, tilt, slant, helixFeed } = request.geometry ?? {};
  const { depth = slant || helixFeed || (scanner.isCurved && stack?.isCone) ? size : undefined } =
    request.image ?? {};
  checkLimits(scanner, views, stack?.rows, depth, ellipses.length, limits);

  const degrees = degreesOf(request, views);
  const circle = wholeCircle({
    ...scanner,
    ...stack,
    angles: degrees.map((angle) => ((helixFeed ? angle : angle % 360) * Math.PI) / 180),
    slant: ((slant ?? 0) * Math.PI) / 180,
    helixFeed,
    levelAngle: (degrees.reduce((sum, angle) => sum + angle, 0) * Math.PI) / 180 / views,
  });
  if (!degrees.every(Number.isFinite))
    throw invalidParameter("geometry.angles are too large. Give them in degrees or radians.");
  const [geometry, grid] = [
    circular(circle),
    depth ? gridOfCubes(scanner, depth) : gridOnRows(circle, scanner, { start: 0, stop: circle.rows }),
  ];
  const { sinogram, reference } = (stack ? scanStack : scanSlice)(request, ellipses, geometry, grid);

  const params: Params = {
    input: { kind: "line-integrals", layout: "views-first" },
    geometry: {
      ...{
        type: geometry.beam,
        angles: degrees,
        angleUnit: "deg",
        ...(unit && { unit }),
        detectorSpacing,
        center,
      },
      ...(stack && {
        rowSpacing: stack.rowSpacing,
        centerRow: stack.centerRow,
        tilt: typeof tilt === "number" ? tilt : 0,
      }),
      ...fan,
      ...(slant && { slant }),
      ...(helixFeed && { helixFeed }),
      ...(scanner.isCurved && { detectorShape: "curved" }),
    },
    image: { size, pixelSize, ...(depth && { depth }) },
  };
  const rows = stack ? [stack.rows] : [];
  return {
    sinogram: noise ? addNoise(sinogram, noise, seed) : sinogram,
    reference,
    shapes: { sinogram: [views, ...rows, detectors], reference: stack ? grid.shape : [size, size] },
    geometry,
    grid,
    params,
  };
}
