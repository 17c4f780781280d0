import type { ScanMetadata } from "../../contract/arrays.ts";
import { maxAngles } from "../../contract/limits.ts";
import { limitExceeded, type Warning } from "../../contract/problem.ts";
import { decodeText, quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { distanceKeys } from "../../contract/warnings/kind.ts";
import type { InputFile } from "../array/bytes.ts";
import { unusable } from "../errors.ts";
import type { Place } from "../tree/tree.ts";
import { Ini } from "./ini.ts";
import { nikon } from "./nikon.ts";
import { phoenix } from "./phoenix.ts";
import { skyscan } from "./skyscan.ts";
import type { StatedFrames, Statement } from "./vendor.ts";

/** A scanner's file of parameters. `fitToFrames` holds it against the frames that are really there. */
export interface Sidecar {
  vendor: string;
  /** Without the centre of rotation, on which the vendors' conventions are in doubt. */
  metadata: ScanMetadata;
  frames: StatedFrames;
  /** The angle of one frame more than it counts, which some scanners take at the end of the turn. */
  closingAngle?: number;
  /** The lists beside it that were read with it. */
  angleFile?: string;
  shiftFile?: string;
  warnings: Warning[];
}

const vendors = [nikon, skyscan, phoenix];
/** Real ones have a few KiB. */
export const maxSidecarBytes = 2 ** 18;
/** Pixel sizes are printed with as few as two digits. */
const pitchTolerance = 0.05;

/** Undefined for any file that is not a known vendor's sidecar. Errors go on from the file's name. */
export async function readSidecar(file: InputFile, place?: Place): Promise<Sidecar | undefined> {
  if (file.length > maxSidecarBytes) return undefined;
  const ini = new Ini(decodeText(file.read(0, file.length)));
  const vendor = vendors.find(({ wrote }) => wrote(ini));
  if (!vendor) return undefined;
  const stated = await vendor.read(ini, place);
  const fan = fanOf(stated);
  const magnified =
    fan && stated.pitchAtAxis && (stated.pitchAtAxis * fan.sourceToDetector) / fan.sourceToOrigin;
  // Without distances the beam counts as parallel, and only the width at the axis gives the object's true size.
  const detectorSpacing = fan ? (magnified ?? stated.pitch) : (stated.pitchAtAxis ?? stated.pitch);
  const { angles, closingAngle } = anglesOf(stated);
  const { aspect = 1, shiftList } = stated;
  const metadata: ScanMetadata = {
    kind: "counts",
    fan,
    cone: true,
    detectorSpacing,
    rowSpacing: detectorSpacing && aspect !== 1 ? aspect * detectorSpacing : undefined,
    centerRow: stated.centerRow,
    shifts: shiftList && { columns: shiftList.columns, rows: shiftList.rows },
    isCalibrated: stated.isCalibrated || undefined,
    mirrored: stated.mirrored,
    slantInDoubt: stated.slant || undefined,
    leavesCircle: stated.leavesCircle || undefined,
    signInDoubt: ["angles", ...(stated.signInDoubt ?? [])],
    unit: fan || detectorSpacing ? stated.unit : undefined,
    angles,
    angleUnit: angles && "deg",
    // Scanners write 0 for a level that was not measured.
    openBeam: stated.openBeam !== undefined && stated.openBeam > 0 ? stated.openBeam : undefined,
  };
  return {
    vendor: vendor.name,
    metadata,
    frames: stated.frames,
    closingAngle,
    angleFile: stated.angleList?.name,
    shiftFile: shiftList?.name,
    warnings: [...gaps(vendor.name, metadata), ...conflicts(vendor.name, stated, metadata)],
  };
}

function fanOf({ sourceToOrigin, sourceToDetector }: Statement): ScanMetadata["fan"] {
  if (!sourceToOrigin || !sourceToDetector) return undefined;
  if (sourceToOrigin <= sourceToDetector) return { sourceToOrigin, sourceToDetector };
  throw unusable(
    "invalid-metadata",
    `puts the axis ${sourceToOrigin} from the source, behind the detector at ${sourceToDetector}. Correct the distances.`,
  );
}

function anglesOf(stated: Statement): { angles?: number[]; closingAngle?: number } {
  const { frames, angleList, firstAngle = 0, angleStep, isClockwise } = stated;
  const { count = angleList?.angles.length } = frames;
  if (count && count > maxAngles) throw limitExceeded(`lists ${count} views. The limit is ${maxAngles}.`);
  const stepped =
    count && angleStep
      ? Array.from({ length: count + 1 }, (_, view) => firstAngle + view * angleStep)
      : undefined;
  // 0 − 0 is 0, where −0 would not survive JSON.
  const angles = (stepped ?? angleList?.angles)?.map((angle) => (isClockwise ? 0 - angle : angle));
  return angles && angles.length - 1 === count
    ? { angles: angles.slice(0, -1), closingAngle: angles.at(-1) }
    : { angles };
}

/** Whether a stage's log has as many views as the scan, and each within half a step. Its zero and sense may differ. */
function agreesWithSteps({ angles }: { angles: number[] }, step: number, count: number): boolean {
  const follows = (sense: number): boolean =>
    angles.every((angle, view) => {
      const offset = angle - angles[0] - sense * view * step;
      return Math.abs(offset - 360 * Math.round(offset / 360)) <= Math.abs(step) / 2;
    });
  return [count, count + 1].includes(angles.length) && [1, -1].some(follows);
}

function gaps(vendor: string, { fan, detectorSpacing, angles }: ScanMetadata): Warning[] {
  const needed: [value: unknown, lacks: string, keys: string[]][] = [
    [fan, "both distances from the source", distanceKeys],
    [detectorSpacing, "the size of a pixel", ["geometry.detectorSpacing"]],
    [angles, "the number of views and their step", ["geometry.angles"]],
  ];
  return needed
    .filter(([value]) => value === undefined)
    .map(([, lacks, keys]) => warning("sidecar-incomplete", { vendor, lacks, keys }));
}

function conflicts(
  vendor: string,
  stated: Statement,
  { fan, detectorSpacing, angles }: ScanMetadata,
): Warning[] {
  const { pitch, unit, angleList, angleStep, frames } = stated;
  const details: string[] = [];
  if (fan && pitch && detectorSpacing && Math.abs(detectorSpacing / pitch - 1) > pitchTolerance) {
    details.push(
      `gives the detector's pixels as ${+pitch.toPrecision(6)} ${unit} wide, but their size at the axis makes them ` +
        `${+detectorSpacing.toPrecision(6)} ${unit}, which was taken. Set geometry.detectorSpacing if that is wrong.`,
    );
  }
  if (angleList && angleStep && angles && !agreesWithSteps(angleList, angleStep, angles.length)) {
    details.push(
      `states ${angles.length} views in steps of ${angleStep}°, which were taken, but ${quote(angleList.name)} lists other ` +
        "angles. If those are right, give them in geometry.angles.",
    );
  }
  if (angleList && frames.count && angles?.length !== frames.count) {
    details.push(
      `counts ${frames.count} views, but ${quote(angleList.name)} lists ${angleList.angles.length}, which were taken. ` +
        "Remove that list if it belongs to another scan.",
    );
  }
  return details.map((conflict) => warning("sidecar-conflict", { vendor, conflict }));
}
