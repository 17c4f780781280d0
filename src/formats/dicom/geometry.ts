import type { ScanMetadata } from "../../contract/arrays.ts";
import { warning } from "../../contract/warnings/index.ts";
import { unusable } from "../errors.ts";
import type { Contents } from "../reader.ts";
import type { DicomTag, DicomTags } from "./tags.ts";

/** What the tags of a C-arm's or a treatment machine's images say of the beam and the angles. */
export function statedGeometry(tags: DicomTags, frames: number, isFrame = false): Omit<Contents, "data"> {
  const lengths = (...names: DicomTag[]): number[] =>
    names.map((name) => tags.numbers(name)).find((found) => found.length > 0 && found.every((n) => n > 0)) ??
    [];
  const [rowSpacing, detectorSpacing = rowSpacing] = lengths(
    "imagerPixelSpacing",
    "imagePlaneSpacing",
    "pixelSpacing",
  );
  const [sourceToOrigin] = lengths("sourceToPatient", "machineSourceToAxis");
  const [sourceToDetector] = lengths("sourceToDetector", "machineSourceToImage");
  const metadata: ScanMetadata = rowSpacing ? { detectorSpacing, unit: "mm" } : {};
  const isCone = rowSpacing > 0 && sourceToOrigin <= sourceToDetector;
  if (isCone) metadata.fan = { sourceToOrigin, sourceToDetector };
  const warnings = !isCone && (sourceToOrigin || sourceToDetector) ? [warning("distances-unused")] : [];
  // One image by itself is a sinogram.
  if (frames === 1 && !isFrame) return { metadata, warnings };
  Object.assign(metadata, { rowSpacing, cone: isCone || undefined, layout: "views-first" });
  const angles = anglesOf(tags, frames);
  if (angles && (frames === 1 || angles.some((angle) => angle !== angles[0])))
    Object.assign(metadata, { angles, angleUnit: "deg", signInDoubt: ["angles"] });
  if (frames > 1 && !metadata.angles && tags.text("imagePosition") !== tags.text("imagePosition", frames - 1))
    warnings.push(warning("dicom-slices"));
  return { metadata, warnings };
}

/** The positioner's increment is one step for all frames, or each frame's offset from its first angle. */
function anglesOf(tags: DicomTags, frames: number): number[] | undefined {
  const [listed, steps] = [
    tags.numbers("frameAngles"),
    frames > 1 ? tags.numbers("positionerIncrement") : [],
  ];
  if (listed.length === frames) return listed;
  if (steps.length > 1 && steps.length !== frames)
    throw unusable("invalid-angles", `lists ${steps.length} angles for ${frames} frames. Export it again.`);
  const angles = Array.from({ length: frames }, (_, frame) => {
    const [first] = [...tags.numbers("gantryAngle", frame), ...tags.numbers("positionerAngle", frame)];
    if (steps.length === 0) return first;
    return (first ?? 0) + (steps.length > 1 ? steps[frame] : frame * steps[0]);
  });
  return angles.every(Number.isFinite) ? angles : undefined;
}
