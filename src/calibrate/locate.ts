// How a scan is to be read, and where its rays ran.
import type { Guess } from "../scan/guess.ts";
import { asStored } from "../scan/orientation.ts";
import { describeScan, type Scan } from "../scan/scan.ts";
import { chooseArrangement } from "./arrangement.ts";
import { noteListedShifts, tryConventions } from "./conventions.ts";
import type { Draft } from "./draft.ts";
import { planGeometry } from "./geometry.ts";
import { doubtLayout, doubtLoneMatrix } from "./layout.ts";
import { planAlignment } from "./motion/alignment.ts";
import { reconsidered } from "./motion/reconsidered.ts";

export interface Located {
  /** `better` has the words for other readings of the file that were ruled out, but fit better. */
  draft: Draft & { better: string[] };
  /** The scan with its values, its angles, its axis and its shifts among its parameters. */
  scan: Scan;
}

/** If the views overturn a convention of the scanner's file, all is done a second time. */
export async function locate(
  opened: Scan,
  isAdmitted: (scan: () => Scan) => boolean,
  mayRevise = true,
): Promise<Guess<Located>> {
  const arranged = await chooseArrangement(opened, isAdmitted);
  const draft = await reconsidered(arranged.value);
  const geometry = await planGeometry(draft);
  const revised = mayRevise && (await tryConventions(draft, geometry.value));
  if (revised && Object.keys(revised.value).length > 0) {
    const { sinogram, ...others } = asStored(opened.files);
    const metadata = { ...sinogram.metadata, ...revised.value };
    const files = {
      sinogram: { ...sinogram, metadata, warnings: [...sinogram.warnings, ...revised.warnings] },
      ...others,
    };
    return locate(describeScan(files, opened.params, opened.layout), isAdmitted, false);
  }
  const { value: scan, warnings: ofGeometry } = await planAlignment(draft, geometry);
  const warnings = [
    ...draft.scan.warnings.filter(({ code }) => !(scan.shifts && code === "shifts-unusable")),
    ...noteListedShifts(draft.scan),
    // A sinogram that is read the wrong way round looks like a projection too.
    ...(draft.better.length > 0 ? [] : doubtLoneMatrix(draft)),
    ...(await doubtLayout(draft.scan, draft.samples[0])),
    ...[arranged.warnings, draft.warnings, ofGeometry].flat(),
  ];
  return { value: { draft, scan }, warnings };
}
