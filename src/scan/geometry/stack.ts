import type { ScanMetadata } from "../../contract/arrays.ts";
import { invalidParameter } from "../../contract/problem.ts";
import type { GeometryParams } from "../../contract/scan-params.ts";
import { type Binning, binnedShape } from "../binning.ts";
import type { Beam } from "./beam.ts";

/** Where a detector's rows lie: row r at the height (r − centerRow) · rowSpacing. */
export interface Stack {
  /** Whether all rows see one source. Otherwise each row has a plane of its own. */
  isCone: boolean;
  rowSpacing: number;
  centerRow: number;
}

/** The central ray may miss the detector by this share of its height. Further off, the rows share too few slices. */
const FURTHEST_OFF = 0.5;

/** In the file's own rows. A cone of one row is a fan. */
export function resolveStack(
  params: GeometryParams,
  stated: ScanMetadata,
  beam: Beam,
  binning: Binning,
): Stack {
  const { rows } = binning.stored;
  const wantsCone = params.type ? params.type === "cone" : !!(stated.cone && beam.fan);
  // A file's pixels keep their shape when their width is given anew.
  const scale = stated.detectorSpacing ? beam.detectorSpacing / stated.detectorSpacing : 1;
  const rowSpacing =
    params.rowSpacing ?? (stated.rowSpacing ? stated.rowSpacing * scale : beam.detectorSpacing);
  const middle = (rows - 1) / 2;
  const centerRow = params.centerRow ?? stated.centerRow ?? middle;
  if (wantsCone && Math.abs(centerRow - middle) > (0.5 + FURTHEST_OFF) * rows) {
    throw invalidParameter(
      `geometry.centerRow is ${centerRow}, far off the detector, whose rows run from 0 to ${rows - 1}. ` +
        `It is the index of the row that the central ray meets, not a length: the middle is ${middle}.`,
    );
  }
  return { isCone: wantsCone && binnedShape(binning).rows > 1, rowSpacing, centerRow };
}

/** The same for the binned detector. */
export function binnedStack({ isCone, rowSpacing, centerRow }: Stack, { height }: Binning): Stack {
  return { isCone, rowSpacing: rowSpacing * height, centerRow: (centerRow - (height - 1) / 2) / height };
}
