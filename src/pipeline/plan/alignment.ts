import type { Span } from "../../contract/arrays.ts";
import type { Warning } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { clamp } from "../../numerics/series.ts";
import { extremes, mean, spreadOf } from "../../numerics/statistics.ts";
import { spacingAtAxis } from "../../recon/geometry.ts";
import { guessMargin } from "../../scan/extent/margin.ts";
import type { Guess } from "../../scan/guess.ts";
import { type Level, type Pose, pyramidOf } from "../../scan/motion/level.ts";
import type { Subject } from "../../scan/motion/match.ts";
import { findPose } from "../../scan/motion/search.ts";
import { inFilePixels, pixelOf, statedShifts } from "../../scan/motion/shifts.ts";
import { indicesOf } from "../../scan/selection.ts";
import { findShadow } from "../../scan/shadow.ts";
import { binDetectors, pickViews, type Sinogram } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import { indicesIn, lengthOf } from "../open/cut.ts";
import { lineIntegralsReader } from "../open/rows.ts";
import { geometryOf, type Scan } from "../open/scan.ts";
import { leastTilt, seeksTilt } from "./axis.ts";
import { type Draft, settledCenter } from "./draft.ts";
import type { LineIntegrals } from "./values.ts";

type Placed = Scan & { center: number; tilt: number };
type Placement = Pick<Placed, "center" | "tilt" | "shifts">;

/** The most detectors and the most values of a level. */
const MOST_DETECTORS = 512;
const MOST_VALUES = 2 ** 24;
/** The rows of a finer level, where whole frames would be too large. */
const BAND_ROWS = 12;
/** Shifts that spread by fewer pixels don't show. */
const LEAST_SHIFT = 0.1;
const LEAST_DETECTORS = 16;
const LEAST_VIEWS = 6;
const DEGREE = Math.PI / 180;

/** The rows in a bin of this width. Enough are left to show a shift across them. */
const heightOf = (rows: number, width: number): number => clamp(Math.floor(rows / BAND_ROWS), 1, width);

/** Some rows of all views, steady and upright as far as the scan says, and binned by `width`. */
async function readLevel(
  scan: Scan,
  input: LineIntegrals["input"],
  span: Span,
  width: number,
): Promise<Level> {
  const { views } = scan.shape;
  const height = heightOf(lengthOf(span), width);
  const [rows, detectors] = [Math.floor(lengthOf(span) / height), Math.floor(scan.shape.detectors / width)];
  const [sums, counts] = [
    new Float32Array(views * rows * detectors),
    new Uint16Array(views * rows * detectors),
  ];
  const wanted = indicesIn(span).slice(0, rows * height);
  const read = lineIntegralsReader({ ...scan, blur: undefined }, wanted, input);
  for (const [k, row] of wanted.entries()) {
    const binned = binDetectors(await read(row), width);
    for (let view = 0; view < views; view++) {
      for (let d = 0, i = (view * rows + Math.floor(k / height)) * detectors; d < detectors; d++, i++) {
        const value = binned.values[view * binned.detectors + d];
        if (Number.isNaN(value)) continue;
        sums[i] += value;
        counts[i]++;
      }
    }
  }
  for (let i = 0; i < sums.length; i++) sums[i] /= counts[i];
  const { angles, center } = geometryOf({ ...scan, views: { start: 0, step: 1, count: views } });
  return {
    beam: { ...scan.beam, detectorSpacing: scan.beam.detectorSpacing * width },
    rowSpacing: scan.stack.rowSpacing * height,
    center: (center - (width - 1) / 2) / width,
    centerRow: (scan.stack.centerRow - span.start - (height - 1) / 2) / height,
    ...{ rows, detectors, angles: Float64Array.from(angles), values: sums, contrast: spreadOf(sums, 0.001) },
  };
}

/** It is sought in the whole field of the detector, whatever image is wanted. */
function subjectOf(scan: Scan, sinograms: Sinogram[], needsSign: boolean): Subject {
  const selected = indicesOf(scan.views);
  const field = { ...geometryOf(scan), size: scan.shape.detectors, pixelSize: spacingAtAxis(scan.beam) };
  const rows = sinograms.map((sinogram) => pickViews(sinogram, selected));
  const radius = (field.size / 2 + guessMargin(rows, field, () => true).value) * field.pixelSize;
  const { min = 0 } = scan.params.algorithm?.bounds ?? {};
  return {
    radius: Math.min(radius, 0.6 * (scan.beam.fan?.sourceToOrigin ?? Number.POSITIVE_INFINITY)),
    isSigned: needsSign || min === null || min < 0,
    isCone: scan.stack.isCone,
    selected: new Set(selected),
  };
}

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
async function align({ scan: stated, values, needsSign }: Draft, placed: Placed): Promise<Placed> {
  const { input, rows, sinograms } = values.value;
  const { shape, stack, beam, binning } = stated;
  const least = { across: LEAST_SHIFT * beam.detectorSpacing, up: LEAST_SHIFT * stack.rowSpacing };
  // Truncated views can't tell a bend from the object's shape.
  const bend = sinograms.every((sinogram) => findShadow(withoutGaps(sinogram)).cover === 0);
  const search = { ...subjectOf(placed, sinograms, needsSign), least, tilt: 0, seeks: { tilt: false, bend } };
  const leastWidth = (height: (width: number) => number): number => {
    let width = Math.ceil(shape.detectors / MOST_DETECTORS);
    const valuesAt = (): number => (shape.views * height(width) * shape.detectors) / width;
    while (valuesAt() > MOST_VALUES && shape.detectors >= (width + 1) * LEAST_DETECTORS) width++;
    return width;
  };
  const coarse = leastWidth((width) => shape.rows / heightOf(shape.rows, width));
  const fine = leastWidth(() => Math.min(BAND_ROWS, shape.rows));

  const degree = Math.sign(binning.columns.step) * DEGREE;
  const frames = await readLevel({ ...placed, tilt: 0 }, input, { start: 0, stop: shape.rows }, coarse);
  const pose = findPose(pyramidOf(frames), {
    ...search,
    tilt: placed.tilt * degree,
    seeks: { tilt: seeksTilt(stated), bend },
  });
  const degrees = pose && seeksTilt(stated) ? +(pose.tilt / degree).toFixed(3) : placed.tilt;
  const tilt = seeksTilt(stated) && Math.abs(degrees) < leastTilt(stated) ? 0 : degrees;
  const rough = pose ? moved({ ...placed, tilt }, pose, settledCenter(stated) === undefined) : placed;
  if (fine === coarse) return rough;

  const height = Math.min(BAND_ROWS * fine, shape.rows);
  const start = clamp(
    Math.round((stack.isCone ? stack.centerRow : rows[0]) - height / 2),
    0,
    shape.rows - height,
  );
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
  if (!stated.params.input?.align || stated.shifts) return geometry;
  const { shape, binning } = stated;
  const unmoved = (warning: Warning): Guess<Value> => ({
    value: { ...geometry.value, shifts: statedShifts({ shifts: {} }, binning) },
    warnings: [...geometry.warnings, warning],
  });
  if (shape.detectors < LEAST_DETECTORS || stated.views.count < LEAST_VIEWS) {
    const detail = `Nothing was aligned: input.align needs ${LEAST_VIEWS} views and ${LEAST_DETECTORS} detectors, after binning. Select more, or bin less.`;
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
