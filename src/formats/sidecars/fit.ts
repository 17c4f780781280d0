import type { ScanMetadata } from "../../contract/arrays.ts";
import type { Warning } from "../../contract/problem.ts";
import type { Sidecar } from "./sidecar.ts";

/** In a fan beam, unlike a parallel one, the wrong sense of rotation does more than mirror the image. */
export const directionAssumed: Warning = {
  code: "direction-assumed",
  detail:
    "The scanner's file does not settle which way the stage turned, and its angles were taken as stated. " +
    "If edges come out doubled, give them with the opposite sign in geometry.angles.",
};

/**
 * What a sidecar means for frames of the shape (views, rows, columns). They may include the closing frame, and
 * may have been binned since. Angles of another number stay as they are, for the caller to refuse or replace.
 */
export function fitToFrames(
  sidecar: Sidecar,
  shape: number[],
): { metadata: ScanMetadata; warnings: Warning[] } {
  const { vendor, frames, closingAngle } = sidecar;
  const [views, rows, columns] = shape;
  const metadata = { ...sidecar.metadata };
  const { angles, detectorSpacing } = metadata;
  if (closingAngle !== undefined && angles?.length === views - 1) metadata.angles = [...angles, closingAngle];
  if (!frames.columns || frames.columns === columns || !detectorSpacing) {
    return { metadata, warnings: sidecar.warnings };
  }

  // Binning drops the pixels that are left over, and shrinks both axes alike.
  const bin = Math.round(frames.columns / columns);
  const isBinned =
    Math.floor(frames.columns / bin) === columns && Math.floor((frames.rows ?? 0) / bin) === rows;
  if (isBinned) metadata.detectorSpacing = bin * detectorSpacing;
  const detail =
    `The ${vendor} file describes frames of ${frames.columns} columns, but they have ${columns}. They were taken as ` +
    `${isBinned ? `binned ${bin} × ${bin}` : "cropped or padded, with pixels of the stated size"}. ` +
    "Set geometry.detectorSpacing if that is wrong.";
  return { metadata, warnings: [...sidecar.warnings, { code: "sidecar-frame-size", detail }] };
}
