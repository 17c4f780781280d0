// How a scan is to be read, and where its rays ran.

import { Projections } from "../preprocess/projections.ts";
import type { Guess } from "../scan/guess.ts";
import { sure } from "../scan/guess.ts";
import { asStored } from "../scan/orientation.ts";
import { circleOfScan, describeScan, type Scan, withParams } from "../scan/scan.ts";
import { isDirectionOpen, isShort, startOf } from "./angles.ts";
import { chooseArrangement } from "./arrangement.ts";
import { doubtFans, findCenterRow } from "./cone.ts";
import { noteListedShifts, resignedShifts } from "./conventions.ts";
import type { Calibrated, Draft } from "./draft.ts";
import { copyOfRow, unshiftedRow } from "./draft.ts";
import { calibrate } from "./fit/calibration.ts";
import type { Cause } from "./fit/explanations.ts";
import { tryOut } from "./fit/trial.ts";
import { faultsOf, isLeftPoor } from "./fit/verdicts.ts";
import { planGeometry } from "./geometry.ts";
import { doubtLayout, doubtLoneMatrix } from "./layout.ts";
import { doubtMotion, mendsOf } from "./mends.ts";
import { planAlignment } from "./motion/alignment.ts";

export interface Located {
  draft: Calibrated;
  /** The scan with its values, its angles, its axis and its shifts among its parameters. */
  scan: Scan;
}

/** Calibrates a draft, and mends its values by what that finds. A fault of the values may have misled it, so then it starts anew. */
async function calibrated(draft: Draft & { better: string[] }): Promise<Guess<Calibrated>> {
  const { scan: stated, leading } = draft;
  const open: Cause[] = [
    ...(stated.center === undefined ? (["center"] as const) : []),
    ...(stated.angles ? [] : (["range"] as const)),
  ];
  let { start } = draft;
  let calibration = start && calibrate(start.trial, open);
  const hasMoved = stated.params.input?.align || calibration?.findings[0]?.cause === "shifts";
  if (start && hasMoved && (!stated.angles || isDirectionOpen(stated))) {
    // Shifts that were found under a wrong turn bend the views toward it. So each turn gets its own.
    const { trial, ...clear } = startOf(stated, start.trial.copy, ["shifts"]);
    const still = tryOut(trial.copy, { ...trial.model, shifts: start.trial.model.shifts });
    start = { ...clear, trial: still };
    calibration = calibrate(trial, open, [{ cause: "shifts", before: still, after: trial }]);
  }
  const faults = calibration ? faultsOf(calibration) : [];
  const mends = mendsOf(stated, faults);
  const scan = withParams(stated, mends.value);
  if (mends.warnings.length === 0)
    return sure({ ...draft, scan, start, calibration, sent: calibration, faults });
  const rows = await new Projections({ ...scan, blur: undefined }, "beamHardening").sample(
    draft.rows.map(({ index }) => index),
  );
  const sinogram = await unshiftedRow(scan, leading.row);
  const copy = copyOfRow(scan, sinogram);
  const { value, warnings } = await calibrated({
    ...draft,
    scan,
    rows,
    leading: { ...leading, sinogram, copy },
    start: copy && startOf(scan, copy),
  });
  return { value: { ...value, sent: calibration }, warnings: [...mends.warnings, ...warnings] };
}

/** If the views overturn the signs of the file's shifts or the central row, all is done a second time. */
export async function locate(
  opened: Scan,
  isAdmitted: (scan: () => Scan) => boolean,
  mayRevise = true,
): Promise<Guess<Located>> {
  const arranged = await chooseArrangement(opened, isAdmitted);
  const { value: draft, warnings: mended } = await calibrated(arranged.value);
  const geometry = await planGeometry(draft);
  const shifts = mayRevise ? await resignedShifts(draft, geometry.value) : undefined;
  const row = mayRevise
    ? await findCenterRow(draft, shifts ? { ...geometry.value, shifts: undefined } : geometry.value)
    : sure(undefined);
  if (shifts || row.value !== undefined) {
    const { sinogram, ...others } = asStored(opened.files);
    const metadata = {
      ...sinogram.metadata,
      ...(shifts && { shifts }),
      ...(row.value !== undefined && { centerRow: row.value }),
    };
    const files = {
      sinogram: { ...sinogram, metadata, warnings: [...sinogram.warnings, ...row.warnings] },
      ...others,
    };
    return locate(describeScan(files, opened.params, opened.layout), isAdmitted, false);
  }
  const { value: scan, warnings: ofGeometry } = await planAlignment(draft, geometry);
  const warnings = [
    ...draft.scan.warnings.filter(({ code }) => !(scan.shifts && code === "shifts-unusable")),
    ...noteListedShifts(draft.scan),
    // A sinogram that is read the wrong way round looks like a projection too. Mends make any matrix look like a sinogram,
    // so one that still fits poorly is judged as it came.
    ...(draft.better.length > 0
      ? []
      : doubtLoneMatrix(draft.calibration && isLeftPoor(draft.calibration) ? arranged.value : draft)),
    ...(await doubtLayout(draft.scan, draft.samples[0])),
    ...[arranged.warnings, draft.warnings, mended, ofGeometry].flat(),
    ...(opened.params.input?.align === undefined && draft.scan.params.input?.align ? doubtMotion(scan) : []),
    ...(await doubtFans(draft, scan)),
  ];
  const isRangeShort = !draft.scan.angles && isShort(circleOfScan(scan));
  return { value: { draft: { ...draft, isRangeShort }, scan }, warnings };
}
