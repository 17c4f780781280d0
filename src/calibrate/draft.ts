import type { Warning } from "../contract/problem-schemas.ts";
import { clamp } from "../numerics/series.ts";
import { rms, spreadOf } from "../numerics/statistics.ts";
import { onFlatDetector } from "../preprocess/flattening.ts";
import { Projections } from "../preprocess/projections.ts";
import type { Row } from "../preprocess/step.ts";
import { toRadians } from "../scan/angles.ts";
import { circleOfScan, type Kind, type Scan } from "../scan/scan.ts";
import type { Sinogram } from "../scan/sinogram.ts";
import { someViews } from "../scan/sinogram.ts";
import type { Start } from "./angles.ts";
import { startOf } from "./angles.ts";
import type { SmallCopy } from "./fit/copy.ts";
import { smallCopyOf } from "./fit/copy.ts";
import type { Calibration, Finding } from "./fit/verdicts.ts";
import type { Sample } from "./samples.ts";
import { sampleRows } from "./samples.ts";
import { planReading } from "./values/reading.ts";
import { planValues } from "./values.ts";

/** This share of a row's values at each end doesn't count for its spread. */
const TAIL = 0.02;

/** A scan that is read one way, as far as a first trial. */
export interface Draft {
  /** With its values planned, and its geometry as it was stated. */
  scan: Scan;
  /** The kind of values that was stated. */
  statedKind?: Kind;
  samples: Sample[];
  /** The corrected line integrals of the samples that show the object, with all the file's views. */
  rows: Row[];
  /** What was said of the values. */
  warnings: Warning[];
  /** The row that tells most of the rays, with all the file's views. */
  leading: { row: number; sinogram: Sinogram; copy?: SmallCopy };
  /** Absent for a row that is too small or empty. */
  start?: Start;
}

/** A draft that has been calibrated, with the rows as they are once its values are mended. */
export interface Calibrated extends Draft {
  calibration?: Calibration;
  /** The calibration before any mend. */
  sent?: Calibration;
  faults: Finding[];
  /** The words for other readings of the file that were ruled out, but fit better. */
  better: string[];
  /** Whether a range was guessed that falls short of a half turn. */
  isRangeShort?: boolean;
}

/** With fewer views, any reading can be fitted, and so can any data by an image that may be negative. */
export const LEAST_VIEWS = 12;

export const centralRow = ({ optics }: Scan): number =>
  clamp(Math.round(optics.centerRow), 0, optics.rows - 1);

/** A row with the shifts undone, but not the tilt. */
export async function unshiftedRow(scan: Scan, row: number): Promise<Sinogram> {
  const [{ sinogram }] = await new Projections({ ...scan, blur: undefined }, "shiftCorrection").sample([row]);
  return sinogram;
}

/** The central row of a cone is taken for its guesses unless it has less of the clearest row's spread than this. */
const LEAST_SPREAD = 0.2;

/** Of a cone only the central row is a fan, but it may be empty. */
async function leadingRow(scan: Scan, rows: Row[]): Promise<Draft["leading"]> {
  const rowAt = async (row: number): Promise<Draft["leading"]> => ({
    row,
    sinogram: await unshiftedRow(scan, row),
  });
  const clearest = await rowAt(rows[0].index);
  if (!scan.optics.isCone) return clearest;
  const central = await rowAt(centralRow(scan));
  const spread = ({ sinogram }: Draft["leading"]): number => spreadOf(sinogram.values, TAIL);
  return spread(central) > LEAST_SPREAD * spread(clearest) ? central : clearest;
}

/** A ray that holds fewer photons than this reads too bright on average. */
const STARVED = 10;

/** The small copy of a row, without those rays behind metal that next to no photon got through. */
export function copyOfRow(scan: Scan, sinogram: Sinogram, views?: number[]): SmallCopy | undefined {
  const { params, angles, shape, optics } = scan;
  // A curved row loses its ends, so that its detectors keep their numbers near the centre.
  const row = optics.isCurved ? onFlatDetector(sinogram, circleOfScan(scan), circleOfScan(scan)) : sinogram;
  const dark = Math.log((params.input?.photons ?? Number.POSITIVE_INFINITY) / STARVED);
  // In a dim scan all rays are dark, and the copy averages them.
  const darkest = Math.max(dark, rms(someViews(row).values) + Math.log(STARVED));
  return smallCopyOf(row, angles && toRadians(angles, shape.views), views, darkest);
}

export async function draftOf(opened: Scan): Promise<Draft> {
  const read = await planReading(opened);
  const samples = await sampleRows(read.value);
  const values = await planValues(read.value, samples);
  const { scan, rows } = values.value;
  const row = await leadingRow(scan, rows);
  const copy = copyOfRow(scan, row.sinogram);
  const warnings = [...read.warnings, ...values.warnings];
  return {
    scan,
    statedKind: opened.kind,
    samples,
    rows,
    warnings,
    leading: { ...row, copy },
    start: copy && startOf(scan, copy),
  };
}
