import type { Params } from "../../contract/params.ts";
import type { Warning } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { warning } from "../../contract/warnings/index.ts";
import { clamp } from "../../numerics/series.ts";
import { extremes, mean } from "../../numerics/statistics.ts";
import type { Guess } from "../../scan/guess.ts";
import type { Scan } from "../../scan/scan.ts";
import { circleOfScan, withParams } from "../../scan/scan.ts";
import { inFilePixels, pixelOf } from "../../scan/shifts.ts";
import type { Calibrated } from "../draft.ts";
import { leastTilt, seeksTilt } from "../geometry/survey.ts";
import {
  ALIGNABLE,
  BAND_ROWS,
  binWidthsOf,
  isAlignable,
  isToBeAligned,
  readLevel,
  searchOf,
} from "./levels.ts";
import type { Pose } from "./pyramid.ts";
import { pyramidOf } from "./pyramid.ts";
import { findPose } from "./search.ts";

const DEGREE = Math.PI / 180;

/** Adds a pose, which is measured along the upright axis. What all views share moves the centre, if that is open. */
function moved(scan: Scan, { across, up }: Pose, isCenterOpen: boolean): Scan {
  const { optics, binning, shifts } = scan;
  const { tilt } = circleOfScan(scan);
  const [cos, sin, offset] = [Math.cos(tilt), Math.sin(tilt), mean(across)];
  const shared = offset / cos / optics.detectorSpacing;
  const columns = across.map(
    (shift, view) =>
      ((shift - offset) * cos + up[view] * sin) / optics.detectorSpacing +
      (isCenterOpen ? 0 : shared) +
      (shifts?.columns[view] ?? 0),
  );
  const rows = across.map(
    (shift, view) =>
      (up[view] * cos - (shift - offset) * sin) / optics.rowSpacing + (shifts?.rows[view] ?? 0),
  );
  const center = (scan.center ?? 0) + (isCenterOpen ? shared * pixelOf(binning).columns : 0);
  return { ...scan, center, shifts: { columns, rows } };
}

/** Searches whole frames, and then a band of rows in more detail if those had to be binned further. */
async function align(draft: Calibrated, placed: Scan): Promise<Scan> {
  const { scan: stated, leading } = draft;
  const { shape, binning } = stated;
  const search = searchOf(placed, draft);
  const { coarse, fine } = binWidthsOf(stated);

  const degree = Math.sign(binning.columns.step) * DEGREE;
  const frames = await readLevel({ ...placed, tilt: 0 }, { start: 0, stop: shape.rows }, coarse);
  const pose = findPose(pyramidOf(frames), {
    ...search,
    tilt: circleOfScan(placed).tilt,
    seeks: { ...search.seeks, tilt: seeksTilt(stated) },
  });
  const degrees = pose && seeksTilt(stated) ? +(pose.tilt / degree).toFixed(3) : (placed.tilt ?? 0);
  const tilt = seeksTilt(stated) && Math.abs(degrees) < leastTilt(stated) ? 0 : degrees;
  const rough = pose ? moved({ ...placed, tilt }, pose, stated.center === undefined) : placed;
  if (fine === coarse) return rough;

  const height = Math.min(BAND_ROWS * fine, shape.rows);
  const start = clamp(Math.round(leading.row - height / 2), 0, shape.rows - height);
  const band = await readLevel(rough, { start, stop: start + height }, fine);
  const rest = findPose(pyramidOf(band, band.detectors), search);
  return rest ? moved(rough, rest, stated.center === undefined) : rough;
}

const steady = warning("views-steady");

function describe({ columns = [], rows }: NonNullable<InputParams["shifts"]>): Warning {
  if (!rows && !columns.some(Boolean)) return steady;
  const largest = (shifts: number[]): number => extremes(shifts.map(Math.abs)).max;
  return warning("views-aligned", { columns: largest(columns), ...(rows && { rows: largest(rows) }) });
}

/** Each view's shift, if that is asked for and not given. The centre and the tilt are found anew with it, where they were guesses. */
export async function planAlignment(
  draft: Calibrated,
  { value: placed, warnings }: Guess<Scan>,
): Promise<Guess<Scan>> {
  const stated = draft.scan;
  const { binning, params } = stated;
  const shifted = (shifts: InputParams["shifts"], geometry?: Params["geometry"]): Scan =>
    withParams(placed, { input: shifts ? { align: true, shifts } : { align: false }, geometry });
  if (!isToBeAligned(stated)) {
    const listed = stated.shifts && (params.input?.shifts ?? inFilePixels(stated.shifts, binning));
    return { value: shifted(listed), warnings };
  }
  if (!isAlignable(stated))
    return {
      value: shifted(still(stated)),
      warnings: [...warnings, warning("alignment-impossible", ALIGNABLE)],
    };
  const aligned = await align(draft, placed);
  if (!aligned.shifts) return { value: shifted(still(stated)), warnings: [...warnings, steady] };

  const listed = inFilePixels(aligned.shifts, binning);
  const [center, tilt] = [stated.center ?? +(aligned.center ?? 0).toFixed(2), aligned.tilt ?? 0];
  const found = [
    describe(listed),
    stated.center === undefined && warning("center-estimated", { center }),
    seeksTilt(stated) && tilt !== 0 && warning("tilt-estimated", { degrees: tilt }),
  ];
  const others = warnings.filter(({ code }) => !/^(center|tilt)-/.test(code));
  return {
    value: shifted(listed, { center, tilt }),
    warnings: [...others, ...found.filter((said) => said !== false)],
  };
}

const still = ({ binning }: Scan): InputParams["shifts"] => ({
  columns: Array(binning.stored.views).fill(0),
});
