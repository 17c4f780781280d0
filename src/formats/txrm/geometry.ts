import type { ScanMetadata } from "../../contract/arrays.ts";
import type { Warning } from "../../contract/problem.ts";
import { checkAngles } from "../angles.ts";
import { damaged, unusable } from "../errors.ts";
import type { CompoundFile } from "./compound-file.ts";
import { floatsAt, integerAt } from "./fields.ts";

const coneGeometry = 1;
/** In pixels. */
const negligibleShift = 0.1;
/** As a share of the distance. */
const negligibleTravel = 1e-3;

export function txrmAngles(scan: CompoundFile, views: number): ScanMetadata {
  const angles = floatsAt(scan, "ImageInfo/Angles", views);
  if (angles.length < views) throw damaged(`it has ${views} images but ${angles.length} angles`);
  checkAngles(angles);
  if (views === 1) return { angles, angleUnit: "deg" };
  if (angles.some((angle) => angle !== angles[0])) return { angles, angleUnit: "deg", layout: "views-first" };
  throw unusable(
    "invalid-angles",
    "has all its images at one angle, as a reconstruction (.txm) or a series in time has. Send the scan's .txrm.",
  );
}

/** The pixel's size is in µm at the axis. The distances count from the axis, in mm, and the source's is negative. */
export function txrmBeam(scan: CompoundFile, views: number): { metadata: ScanMetadata; warnings: Warning[] } {
  const isLength = (value: number): boolean => value > 1e-6 && value < 1e6;
  const [pixel] = floatsAt(scan, "ImageInfo/PixelSize", 1).filter(isLength);
  const parallel: ScanMetadata = pixel ? { detectorSpacing: pixel, unit: "um" } : {};
  if (integerAt(scan, "ImageInfo/XrayGeometry") !== coneGeometry) return { metadata: parallel, warnings: [] };

  const [source, detector] = ["StoRADistance", "DtoRADistance"].map((name) =>
    floatsAt(scan, `ImageInfo/${name}`, views).map(Math.abs),
  );
  const [sourceToOrigin, sourceToDetector] = [source[0], source[0] + detector[0]];
  if (![pixel, sourceToOrigin, sourceToDetector].every(isLength)) {
    const detail =
      "The file describes a cone beam without its distances or pixel size, so it was taken as parallel. " +
      "Set geometry.sourceToOrigin, geometry.sourceToDetector and geometry.detectorSpacing.";
    return { metadata: parallel, warnings: [{ code: "distances-unused", detail }] };
  }
  const travels = [source, detector].some((distances) =>
    distances.some((distance) => Math.abs(distance - distances[0]) > negligibleTravel * distances[0]),
  );
  const detail =
    "The source or the detector moved during the scan. The first view's distances were taken for all.";
  return {
    metadata: {
      fan: { sourceToOrigin, sourceToDetector },
      cone: true,
      detectorSpacing: (pixel * sourceToDetector) / sourceToOrigin / 1000,
      unit: "mm",
    },
    warnings: travels ? [{ code: "distances-vary", detail }] : [],
  };
}

/** The scanner stores its frames as taken, with the shifts that would undo drift and the stage's errors. */
export function unappliedShifts(scan: CompoundFile, views: number): Warning[] {
  const shifts = ["X", "Y"].flatMap((axis) => floatsAt(scan, `Alignment/${axis}-Shifts`, views));
  const largest = shifts.filter(Number.isFinite).reduce((most, shift) => Math.max(most, Math.abs(shift)), 0);
  if (largest <= negligibleShift) return [];
  const detail =
    `The file lists shifts of up to ${+largest.toPrecision(2)} pixels for its views, which were not applied and may ` +
    "blur the image. Set input.align to find and undo them, or export the aligned projections from the scanner's software.";
  return [{ code: "shifts-unapplied", detail }];
}
