import type { Warning } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { clamp } from "../../numerics/series.ts";
import { extremes, mean } from "../../numerics/statistics.ts";
import type { Guess } from "../../scan/guess.ts";
import { type Pose, pyramidOf } from "../../scan/motion/level.ts";
import { findPose } from "../../scan/motion/search.ts";
import { inFilePixels, pixelOf, statedShifts } from "../../scan/motion/shifts.ts";
import type { Scan } from "../open/scan.ts";
import { leastTilt, seeksTilt } from "./axis.ts";
import { type Draft, settledCenter } from "./draft.ts";
import {
  ALIGNABLE,
  BAND_ROWS,
  binWidthsOf,
  isAlignable,
  isToBeAligned,
  readLevel,
  searchOf,
} from "./levels.ts";

type Placed = Scan & { center: number; tilt: number };
type Placement = Pick<Placed, "center" | "tilt" | "shifts">;

const DEGREE = Math.PI / 180;

/** Adds a pose, which is measured along the upright axis. What all views share moves the centre, if that is open. */
function moved(scan: Placed, { across, up }: Pose, isCenterOpen: boolean): Placed {
  const { beam, stack, binning, shifts } = scan;
  const tilt = Math.sign(binning.columns.step) * scan.tilt * DEGREE;
  const [cos, sin, offset] = [Math.cos(tilt), Math.sin(tilt), mean(across)];
  const shared = offset / cos / beam.detectorSpacing;
  const columns = across.map(
    (shift, view) =>
      ((shift - offset) * cos + up[view] * sin) / beam.detectorSpacing +
      (isCenterOpen ? 0 : shared) +
      (shifts?.columns[view] ?? 0),
  );
  const rows = across.map(
    (shift, view) => (up[view] * cos - (shift - offset) * sin) / stack.rowSpacing + (shifts?.rows[view] ?? 0),
  );
  const center = scan.center + (isCenterOpen ? shared * pixelOf(binning).columns : 0);
  return { ...scan, center, shifts: { columns, rows } };
}

/** Searches whole frames, and then a band of rows in more detail if those had to be binned further. */
async function align(draft: Draft, placed: Placed): Promise<Placed> {
  const { scan: stated, leading } = draft;
  const { input } = draft.values.value;
  const { shape, binning } = stated;
  const search = searchOf(placed, draft);
  const { coarse, fine } = binWidthsOf(stated);

  const degree = Math.sign(binning.columns.step) * DEGREE;
  const frames = await readLevel({ ...placed, tilt: 0 }, input, { start: 0, stop: shape.rows }, coarse);
  const pose = findPose(pyramidOf(frames), {
    ...search,
    tilt: placed.tilt * degree,
    seeks: { ...search.seeks, tilt: seeksTilt(stated) },
  });
  const degrees = pose && seeksTilt(stated) ? +(pose.tilt / degree).toFixed(3) : placed.tilt;
  const tilt = seeksTilt(stated) && Math.abs(degrees) < leastTilt(stated) ? 0 : degrees;
  const rough = pose ? moved({ ...placed, tilt }, pose, settledCenter(stated) === undefined) : placed;
  if (fine === coarse) return rough;

  const height = Math.min(BAND_ROWS * fine, shape.rows);
  const start = clamp(Math.round(leading.row - height / 2), 0, shape.rows - height);
  const band = await readLevel(rough, input, { start, stop: start + height }, fine);
  const rest = findPose(pyramidOf(band, band.detectors), search);
  return rest ? moved(rough, rest, settledCenter(stated) === undefined) : rough;
}

const steady: Warning = {
  code: "views-steady",
  detail: "No shifts made the views agree clearly better, so none were applied.",
};

function describe({ columns = [], rows }: NonNullable<InputParams["shifts"]>): Warning {
  if (!rows && !columns.some(Boolean)) return steady;
  const largest = (shifts: number[]): string => extremes(shifts.map(Math.abs)).max.toFixed(1);
  const detail =
    `The views had shifted by up to ${largest(columns)} pixels along the detector${rows ? ` and ${largest(rows)} across its rows` : ""}, ` +
    "and were moved back. The resolved parameters list the shifts.";
  return { code: "views-aligned", detail };
}

/** Each view's shift, if that is asked for and not given. The centre and the tilt are found anew with it, where they were guesses. */
export async function planAlignment<Value extends Placement>(
  draft: Draft,
  geometry: Guess<Value>,
): Promise<Guess<Value & Pick<Scan, "shifts">>> {
  const stated = draft.scan;
  if (!isToBeAligned(stated)) return geometry;
  const { binning } = stated;
  const unmoved = (warning: Warning): Guess<Value> => ({
    value: { ...geometry.value, shifts: statedShifts({ shifts: {} }, binning) },
    warnings: [...geometry.warnings, warning],
  });
  if (!isAlignable(stated)) {
    const detail = `Nothing was aligned: input.align needs ${ALIGNABLE.views} views and ${ALIGNABLE.detectors} detectors, after binning. Select more, or bin less.`;
    return unmoved({ code: "alignment-impossible", detail });
  }
  const placed = { ...stated, ...geometry.value };
  const aligned = await align(draft, placed);
  if (!aligned.shifts) return unmoved(steady);

  const listed = inFilePixels(aligned.shifts, binning);
  const [center, tilt] = [settledCenter(stated) ?? +aligned.center.toFixed(2), aligned.tilt];
  const found = [
    describe(listed),
    settledCenter(stated) === undefined && {
      code: "center-estimated",
      detail: `Alignment put the centre of rotation at detector ${center}. Set geometry.center to say otherwise.`,
    },
    seeksTilt(stated) &&
      tilt !== 0 && {
        code: "tilt-estimated",
        detail: `Alignment found that the rotation axis leans by ${tilt.toFixed(2)}°, so the frames were turned upright. Set geometry.tilt to say otherwise.`,
      },
  ];
  return {
    value: { ...geometry.value, center, tilt, shifts: statedShifts({ shifts: listed }, binning) },
    warnings: [
      ...geometry.warnings.filter(({ code }) => !/^(center|tilt)-/.test(code)),
      ...found.filter((warning) => warning !== false),
    ],
  };
}

/** The keys of `resolved.input` that repeat the alignment. */
export function resolvedAlignment({ params, shifts, binning }: Scan): Pick<InputParams, "align" | "shifts"> {
  return shifts
    ? { align: true, shifts: params.input?.shifts ?? inFilePixels(shifts, binning) }
    : { align: false };
}

/** Whether a warning is a reader's word that its file's views have shifted, and alignment has seen to that. */
export const isMendedBy = ({ shifts }: Scan, { code }: Warning): boolean =>
  !!shifts && code === "shifts-unusable";
