import type { ScanMetadata } from "../../contract/arrays.ts";
import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { checkAngles } from "../angles.ts";
import { damaged, unusable } from "../errors.ts";
import type { CompoundFile } from "./compound-file.ts";
import { floatsAt, integerAt } from "./fields.ts";

const coneGeometry = 1;
/** As a share of the distance. */
const negligibleTravel = 1e-3;

/** Rising angles turn the stage clockwise, and rows are stored from the bottom up. */
export function txrmAngles(scan: CompoundFile, views: number): ScanMetadata {
  const angles = floatsAt(scan, "ImageInfo/Angles", views).map((angle) => 0 - angle);
  if (angles.length < views) throw damaged(`it has ${views} images but ${angles.length} angles`);
  checkAngles(angles);
  const stated: ScanMetadata = { angles, angleUnit: "deg", mirrored: true, signInDoubt: ["angles"] };
  if (views === 1) return stated;
  if (angles.some((angle) => angle !== angles[0])) return { ...stated, layout: "views-first" };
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
  if (![pixel, sourceToOrigin, sourceToDetector].every(isLength))
    return { metadata: parallel, warnings: [warning("distances-unused")] };
  const travels = [source, detector].some((distances) =>
    distances.some((distance) => Math.abs(distance - distances[0]) > negligibleTravel * distances[0]),
  );
  return {
    metadata: {
      fan: { sourceToOrigin, sourceToDetector },
      cone: true,
      detectorSpacing: (pixel * sourceToDetector) / sourceToOrigin / 1000,
      unit: "mm",
    },
    warnings: travels ? [warning("distances-vary")] : [],
  };
}

/** The scanner stores its frames as taken, with the moves that would undo drift and the stage's errors. */
export function txrmShifts(
  scan: CompoundFile,
  views: number,
): { metadata: ScanMetadata; warnings: Warning[] } {
  const lists = ["X", "Y"].map((axis) => floatsAt(scan, `Alignment/${axis}-Shifts`, views));
  if (lists.flat().every((move) => move === 0)) return { metadata: {}, warnings: [] };
  if (lists.every((moves) => [0, views].includes(moves.length) && moves.every(Number.isFinite))) {
    const [columns, rows] = lists.map((moves) =>
      Array.from({ length: views }, (_, view) => 0 - (moves[view] ?? 0)),
    );
    return { metadata: { shifts: { columns, rows } }, warnings: [] };
  }
  return { metadata: {}, warnings: [warning("shifts-unusable", { views })] };
}
