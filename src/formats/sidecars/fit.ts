import type { ScanMetadata } from "../../contract/arrays.ts";
import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import type { Sidecar } from "./sidecar.ts";

type Description = { metadata: ScanMetadata; warnings: Warning[] };

/**
 * The angles for so many views. Scanners disagree on whether the frame that closes the scan counts, so there may be
 * one frame more or less than is stated. Angles of any other number stay as they are, for the caller to refuse.
 */
export function anglesFor(
  { metadata: { angles }, closingAngle }: Sidecar,
  views: number,
): number[] | undefined {
  if (!angles || closingAngle === undefined || Math.abs(angles.length - views) > 1) return angles;
  return [...angles, closingAngle].slice(0, views);
}

/** What a sidecar means for frames of the shape (views, rows, columns), which may have been binned or cropped since. */
export function fitToFrames(sidecar: Sidecar, [views, rows, columns]: number[]): Description {
  const { vendor, frames, metadata: stated } = sidecar;
  const { rows: statedRows = rows, columns: statedColumns = columns } = frames;
  // Binning drops the pixels that are left over, and shrinks both axes alike.
  const ratio = Math.round(statedColumns / columns);
  const isBinned = Math.floor(statedColumns / ratio) === columns && Math.floor(statedRows / ratio) === rows;
  const bin = isBinned ? ratio : 1;
  const { detectorSpacing, rowSpacing, centerRow, shifts } = stated;
  const hasShifts = shifts && [views, views + 1].includes(shifts.columns.length);
  const binned = (list: number[]): number[] => list.slice(0, views).map((shift) => shift / bin);
  const metadata: ScanMetadata = {
    ...stated,
    angles: anglesFor(sidecar, views),
    detectorSpacing: detectorSpacing && bin * detectorSpacing,
    rowSpacing: rowSpacing && bin * rowSpacing,
    // Nothing tells where a crop began.
    centerRow: isBinned && centerRow !== undefined ? (centerRow - (bin - 1) / 2) / bin : undefined,
    shifts: hasShifts ? { columns: binned(shifts.columns), rows: binned(shifts.rows) } : undefined,
  };
  const warnings = [...sidecar.warnings];
  if (statedColumns !== columns && detectorSpacing)
    warnings.push(
      warning("sidecar-frame-size", { vendor, stated: statedColumns, columns, ...(isBinned && { bin }) }),
    );
  if (shifts && !hasShifts)
    warnings.push(
      warning("shifts-unusable", { file: sidecar.shiftFile, listed: shifts.columns.length, views }),
    );
  return { metadata, warnings };
}
