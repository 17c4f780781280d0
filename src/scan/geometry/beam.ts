import type { ScanMetadata } from "../../contract/arrays.ts";
import { invalidParameter } from "../../contract/problem.ts";
import type { GeometryParams } from "../../contract/scan-params.ts";
import type { Geometry } from "../../recon/geometry.ts";

/** The shape of the beam in the plane of the source, and the detector's scale. */
export type Beam = Pick<Geometry, "detectorSpacing" | "fan">;

export function resolveBeam(params: GeometryParams, metadata: ScanMetadata): Beam {
  const detectorSpacing = params.detectorSpacing ?? metadata.detectorSpacing ?? 1;
  const hasDistance = params.sourceToOrigin !== undefined || params.sourceToDetector !== undefined;
  if (params.type === "parallel" && hasDistance) {
    throw invalidParameter(
      'geometry.sourceToOrigin and sourceToDetector describe a fan or a cone: remove them, or set geometry.type to "fan" or "cone".',
    );
  }
  const type = params.type ?? (hasDistance || metadata.fan ? "fan" : "parallel");
  if (type === "parallel") return { detectorSpacing };
  const { sourceToOrigin, sourceToDetector } = { ...metadata.fan, ...params };
  if (sourceToOrigin === undefined || sourceToDetector === undefined) {
    throw invalidParameter(
      `A ${type} beam needs both geometry.sourceToOrigin and geometry.sourceToDetector.`,
    );
  }
  if (sourceToDetector < sourceToOrigin) {
    throw invalidParameter(
      `geometry.sourceToDetector (${sourceToDetector}) is less than sourceToOrigin (${sourceToOrigin}). ` +
        "Measure it from the source, not from the rotation axis.",
    );
  }
  return { detectorSpacing, fan: { sourceToOrigin, sourceToDetector } };
}

/**
 * The ray `offset` detectors from the centre is the parallel ray x cos φ + y sin φ = distance,
 * with φ = θ − tilt.
 */
export function rayAt({ detectorSpacing, fan }: Beam, offset: number): { distance: number; tilt: number } {
  if (!fan) return { distance: offset * detectorSpacing, tilt: 0 };
  const tilt = Math.atan((offset * detectorSpacing) / fan.sourceToDetector);
  return { distance: fan.sourceToOrigin * Math.sin(tilt), tilt };
}
