import { invalidParameter } from "../contract/problem.ts";
import type { GeometryParams } from "../contract/scan-params.ts";
import type { Simulation } from "../contract/simulation.ts";
import type { Beam, Circle } from "../geometry/circle.ts";
import { magnification, sourceDistance, spacingAtAxis } from "../geometry/circle.ts";
import type { PlaneSetup } from "../geometry/grid.ts";

const DEFAULT_SIZE = 256;
const DEFAULT_VIEWS = 60;

function fanOf({ type, sourceToOrigin, sourceToDetector }: GeometryParams, radius: number): Beam["fan"] {
  if ((type ?? "parallel") === "parallel" && sourceToOrigin === undefined && sourceToDetector === undefined)
    return undefined;
  if (type === "parallel") {
    throw invalidParameter(
      'A parallel beam has no source. Leave out its distances, or set geometry.type to "fan".',
    );
  }
  if (sourceToOrigin === undefined || sourceToDetector === undefined) {
    throw invalidParameter(
      `A ${type ?? "fan"} beam needs both geometry.sourceToOrigin and geometry.sourceToDetector.`,
    );
  }
  if (sourceToOrigin <= radius) {
    throw invalidParameter(
      `geometry.sourceToOrigin (${sourceToOrigin}) puts the source inside the phantom, whose radius is ${radius}. Move it out, or lower image.pixelSize.`,
    );
  }
  if (sourceToDetector < sourceToOrigin) {
    throw invalidParameter(
      `geometry.sourceToDetector (${sourceToDetector}) is measured from the source, so it cannot be less than geometry.sourceToOrigin (${sourceToOrigin}).`,
    );
  }
  return { sourceToOrigin, sourceToDetector };
}

/** A simulation's geometry with its defaults, apart from the angles, which can be many. */
export function scannerOf({ geometry = {}, image = {}, detectors }: Simulation): Omit<PlaneSetup, "angles"> {
  const { size = DEFAULT_SIZE, pixelSize = 2 / size } = image;
  const radius = (size * pixelSize) / 2;
  const fan = fanOf(geometry, radius);
  const { detectorSpacing = pixelSize * magnification({ fan }) } = geometry;
  // The rays that touch the phantom's circle pass the axis further out in a fan.
  const reach = radius / Math.sqrt(1 - (radius / sourceDistance({ fan })) ** 2);
  const count = detectors ?? Math.ceil((2 * reach) / spacingAtAxis({ detectorSpacing, fan }) - 1e-9);
  const center = typeof geometry.center === "number" ? geometry.center : (count - 1) / 2;
  const isCurved = geometry.detectorShape === "curved";
  if (isCurved && !fan)
    throw invalidParameter(
      "A curved detector lies around a source. Give geometry.sourceToOrigin and sourceToDetector.",
    );
  return {
    detectors: count,
    detectorSpacing,
    center,
    ...(fan && { fan }),
    ...(isCurved && { isCurved }),
    size,
    pixelSize,
  };
}

/** Nothing for a single slice. */
export function detectorRowsOf(
  { rows: given, phantom, geometry = {}, image = {} }: Simulation,
  { size, pixelSize, detectorSpacing, fan }: Omit<PlaneSetup, "angles">,
): Pick<Circle, "rows" | "rowSpacing" | "centerRow" | "tilt" | "isCone"> | undefined {
  const isFree = !!(geometry.slant || geometry.helixFeed || image.depth);
  if (isFree && geometry.type === "fan")
    throw invalidParameter(
      'A stack of fans has no slant, helix or image.depth. Set geometry.type to "cone".',
    );
  const isCone = geometry.type === "cone" || (isFree && !!fan);
  const isSolid = Array.isArray(phantom) && phantom.some(({ c }) => c !== undefined);
  if (given === undefined && !isCone && !isSolid && !isFree) {
    const key = (["rowSpacing", "centerRow", "tilt"] as const).find((name) => geometry[name] !== undefined);
    if (key) throw invalidParameter(`geometry.${key} describes a stack. Give rows, or leave it out.`);
    return undefined;
  }
  const { rowSpacing = detectorSpacing } = geometry;
  const height = Math.min(size * pixelSize, Math.abs(1.5 * (geometry.helixFeed || Number.POSITIVE_INFINITY)));
  const rows = given ?? Math.ceil(height / spacingAtAxis({ detectorSpacing: rowSpacing, fan }) - 1e-9);
  const { centerRow = (rows - 1) / 2, tilt } = geometry;
  return { rows, rowSpacing, centerRow, tilt: typeof tilt === "number" ? (tilt * Math.PI) / 180 : 0, isCone };
}

/** The turns that a scan takes by default: half of one, a full one with a source or a slant, or as many as cover a helix's depth. */
function turnsOf({ geometry = {}, image = {} }: Simulation): number {
  const { size = DEFAULT_SIZE, pixelSize = 2 / size, depth = size } = image;
  if (geometry.helixFeed) return Math.ceil((depth * pixelSize) / Math.abs(geometry.helixFeed));
  return geometry.sourceToOrigin || geometry.slant ? 1 : 1 / 2;
}

export function viewCountOf(request: Simulation): number {
  const { views, geometry: { angles } = {} } = request;
  if (!Array.isArray(angles)) return views ?? DEFAULT_VIEWS * Math.ceil(turnsOf(request));
  if (views !== undefined && views !== angles.length) {
    throw invalidParameter(
      `views is ${views}, but geometry.angles lists ${angles.length}. Leave out one of the two.`,
    );
  }
  return angles.length;
}

/** The angles in degrees. */
export function degreesOf(request: Simulation, views: number): number[] {
  const { angles = {}, angleUnit } = request.geometry ?? {};
  const toDegrees = angleUnit === "rad" ? 180 / Math.PI : 1;
  if (Array.isArray(angles)) return angles.map((angle) => angle * toDegrees);
  const start = (angles.start ?? 0) * toDegrees;
  const stop = angles.stop === undefined ? start + 360 * turnsOf(request) : angles.stop * toDegrees;
  const steps = angles.endpoint ? Math.max(1, views - 1) : views;
  return Array.from({ length: views }, (_, view) => start + ((stop - start) * view) / steps);
}
