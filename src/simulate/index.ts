import type { ScanLimits } from "../contract/limits.ts";
import type { Params } from "../contract/params.ts";
import { invalidParameter, limitExceeded } from "../contract/problem.ts";
import type { Simulation } from "../contract/simulation.ts";
import { type Geometry, MAX_SLICE_BYTES, memoryNeeded, openSystem } from "../recon/index.ts";
import { projectEllipses, sampleEllipses } from "./ellipses.ts";
import { ghost, MIN_GHOST_SIZE } from "./ghost.ts";
import { addNoise } from "./noise.ts";
import { phantoms } from "./phantoms.ts";
import { degreesOf, scannerOf, viewCountOf } from "./scanner.ts";

/** Ray-pixel steps, or their equal in tests of an ellipse: a simulation is answered at once, not queued. */
const MAX_WORK = 2e11;
const STEPS_PER_ELLIPSE = 50;

export interface SimulatedScan {
  sinogram: Float32Array;
  reference: Float32Array;
  geometry: Geometry;
  /** The parameters with which a job reads the sinogram. */
  params: Params;
}

function checkLimits(
  scanner: Omit<Geometry, "angles">,
  views: number,
  ellipses: number,
  limits: ScanLimits,
): void {
  const { size, detectors } = scanner;
  if (size > limits.maxImageSize) {
    throw limitExceeded(
      `image.size is ${size}, and the limit is ${limits.maxImageSize}. Choose a smaller image.`,
    );
  }
  const work = views * detectors * size + STEPS_PER_ELLIPSE * ellipses * (views * detectors + size * size);
  const bytes = memoryNeeded({ ...scanner, angles: { length: views } });
  if (work > Math.min(MAX_WORK, limits.maxWork) || bytes > Math.min(MAX_SLICE_BYTES, limits.maxMemoryBytes)) {
    throw limitExceeded(
      `${views} views × ${detectors} detectors of a ${size}² image with ${ellipses} ellipses are too much for one simulation. Lower any of them.`,
    );
  }
}

function projectImage(image: Float32Array, geometry: Geometry): Float32Array {
  const system = openSystem(geometry);
  try {
    return system.project(image);
  } finally {
    system.close();
  }
}

function added(a: Float32Array, b: Float32Array): Float32Array {
  return a.map((value, n) => value + b[n]);
}

/** A phantom and its sinogram. */
export function simulate(request: Simulation, limits: ScanLimits): SimulatedScan {
  const { phantom = "shepp-logan", projection = "discrete", noise, seed = 0 } = request;
  const ellipses = typeof phantom === "string" ? phantoms[phantom] : phantom;
  const scanner = scannerOf(request);
  const views = viewCountOf(request);
  const { size, pixelSize, detectorSpacing, center, fan } = scanner;
  checkLimits(scanner, views, ellipses.length, limits);
  if (phantom === "ghost-head" && size < MIN_GHOST_SIZE) {
    throw invalidParameter(
      `The ghost does not fit into a head of ${size} pixels. Set image.size to ${MIN_GHOST_SIZE} or more.`,
    );
  }

  const degrees = degreesOf(request.geometry ?? {}, views, fan !== undefined);
  const geometry = { ...scanner, angles: degrees.map((angle) => ((angle % 360) * Math.PI) / 180) };
  if (!geometry.angles.every(Number.isFinite))
    throw invalidParameter("geometry.angles are too large. Give them in degrees or radians.");
  const patch = phantom === "ghost-head" ? ghost(size) : undefined;
  const body = sampleEllipses(ellipses, size);
  const reference = patch ? added(body, patch) : body;
  let sinogram =
    projection === "analytic" ? projectEllipses(ellipses, geometry) : projectImage(body, geometry);
  // The ghost is made of pixels, so it has no other projection.
  if (patch) sinogram = added(sinogram, projectImage(patch, geometry));
  if (noise) sinogram = addNoise(sinogram, noise, seed);

  const params: Params = {
    input: { kind: "line-integrals", layout: "views-first" },
    geometry: {
      type: fan ? "fan" : "parallel",
      angles: degrees,
      angleUnit: "deg",
      ...(request.geometry?.unit && { unit: request.geometry.unit }),
      detectorSpacing,
      center,
      ...fan,
    },
    image: { size, pixelSize },
  };
  return { sinogram, reference, geometry, params };
}
