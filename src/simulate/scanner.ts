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
  return { detectors: count, detectorSpacing, center, ...(fan && { fan }), size, pixelSize };
}

/** Nothing for a single slice. */
export function detectorRowsOf(
  { rows: given, phantom, geometry = {} }: Simulation,
  { size, pixelSize, detectorSpacing, fan }: Omit<PlaneSetup, "angles">,
): Pick<Circle, "rows" | "rowSpacing" | "centerRow" | "tilt" | "isCone"> | undefined {
  const isCone = geometry.type === "cone";
  const isSolid = Array.isArray(phantom) && phantom.some(({ c }) => c !== undefined);
  if (given === undefined && !isCone && !isSolid) {
    const key = (["rowSpacing", "centerRow", "tilt"] as const).find((name) => geometry[name] !== undefined);
    if (key) throw invalidParameter(`geometry.${key} describes a stack. Give rows, or leave it out.`);
    return undefined;
  }
  const { rowSpacing = detectorSpacing } = geometry;
  const rows =
    given ?? Math.ceil((size * pixelSize) / spacingAtAxis({ detectorSpacing: rowSpacing, fan }) - 1e-9);
  const { centerRow = (rows - 1) / 2, tilt } = geometry;
  return { rows, rowSpacing, centerRow, tilt: typeof tilt === "number" ? (tilt * Math.PI) / 180 : 0, isCone };
}

export function viewCountOf({ views, geometry: { angles } = {} }: Simulation): number {
  if (!Array.isArray(angles)) return views ?? DEFAULT_VIEWS;
  if (views !== undefined && views !== angles.length) {
    throw invalidParameter(
      `views is ${views}, but geometry.angles lists ${angles.length}. Leave out one of the two.`,
    );
  }
  return angles.length;
}

/** The angles in degrees. By default they spread over half a turn, or a full one for a fan. */
export function degreesOf({ angles = {}, angleUnit }: GeometryParams, views: number, fan: boolean): number[] {
  const toDegrees = angleUnit === "rad" ? 180 / Math.PI : 1;
  if (Array.isArray(angles)) return angles.map((angle) => angle * toDegrees);
  const start = (angles.start ?? 0) * toDegrees;
  const stop = angles.stop === undefined ? start + (fan ? 360 : 180) : angles.stop * toDegrees;
  const steps = angles.endpoint ? Math.max(1, views - 1) : views;
  return Array.from({ length: views }, (_, view) => start + ((stop - start) * view) / steps);
}
