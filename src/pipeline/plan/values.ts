import type { Warning } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import { indicesOf } from "../../scan/selection.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { corrections } from "../../scan/values/corrections/index.ts";
import { guessDrift } from "../../scan/values/drift.ts";
import { guessKind, type Units } from "../../scan/values/kind.ts";
import { reportLeftOut } from "../../scan/values/left-out.ts";
import { baselineOf, checkMagnitude, correct, lineIntegrals } from "../../scan/values/line-integrals.ts";
import { doubtSign } from "../../scan/values/sign.ts";
import { suggestStripeRemoval } from "../../scan/values/stripes/suggest.ts";
import { openBeamFrom } from "../../scan/values/white-level.ts";
import { doubtOverflow } from "../../scan/values/wrapped.ts";
import { correctedReader } from "../open/rows.ts";
import type { Scan } from "../open/scan.ts";
import { rowGeometries } from "../open/upright.ts";
import type { Sample } from "./samples.ts";
import { planPhotons } from "./weights.ts";

export interface LineIntegrals {
  input: InputParams & Units;
  /** The corrected line integrals of the samples that show the object, with all the file's views. */
  sinograms: Sinogram[];
  /** The rows that those are. */
  rows: number[];
}

/** What the values are: chooses the steps from them to line integrals, and takes the samples through those, in place. */
export async function planValues(scan: Scan, samples: Sample[]): Promise<Guess<LineIntegrals>> {
  const { input: given = {}, algorithm = {} } = scan.params;
  const { raw, contrast } = samples[0];
  const { data, metadata } = scan.files.sinogram;
  // In an empty row the least offset would pass for drift, for counts, or for an object that covers the detector.
  const showing = samples.filter((sample) => sample.contrast >= 0.1 * contrast);
  const overflow = data.integer ? doubtOverflow(raw.sinogram) : [];
  const lacksBeam = !raw.flat && given.openBeam === undefined && scan.kind !== "line-integrals";
  const openBeam =
    lacksBeam && metadata.openBeam !== undefined
      ? openBeamFrom(metadata.openBeam, raw)
      : sure(given.openBeam);
  const units = guessKind(
    showing.map((sample) => sample.raw),
    {
      kind: scan.kind,
      openBeam: openBeam.value,
      integer: data.integer,
      tiltSeries: metadata.tiltSeries,
    },
  );
  const { kind } = units.value;
  const isUsedAsGiven = algorithm.preset === "paper" && kind === "line-integrals";
  const photons = planPhotons(scan.params, raw, units.value);
  const measured = {
    ...units.value,
    ...(photons && { photons }),
    ...(given.dropStrayHits && { dropStrayHits: true }),
    dropBadRays: given.dropBadRays ?? !isUsedAsGiven,
  };
  const uncorrected = samples.map((sample) => lineIntegrals([sample.raw], measured)[0]);
  const leftOut = reportLeftOut(uncorrected, indicesOf(scan.views), kind, scan.binning);

  let sinograms = uncorrected.slice(0, showing.length);
  const baseline = baselineOf(raw, kind);
  const isBeamEstimated = baseline === "uneven" && openBeam.value === undefined;
  const settled = given.correctDrift ?? (isBeamEstimated || (isUsedAsGiven ? false : undefined));
  const drift = settled === undefined ? guessDrift(sinograms, baseline) : sure(settled);
  const input = { removeStripes: false, ...given, ...measured, correctDrift: drift.value };

  const rows = showing.map(({ row }) => row);
  const remaining = corrections.filter((step) => step.isOn(input) && !step.isOn(measured));
  const needsOtherRows = scan.shape.rows > 1 && input.correctDrift;
  if (needsOtherRows || remaining.some((step) => step.neighbours?.(input))) {
    const read = correctedReader(scan, rows, input);
    for (const [i, row] of rows.entries()) sinograms[i] = await read(row);
  } else {
    sinograms = sinograms.flatMap((sinogram) =>
      correct({ sinograms: [sinogram], baseline }, input, remaining),
    );
  }
  const sign = algorithm.bounds?.min === null ? [] : doubtSign(sinograms[0]);
  return {
    value: { input, rows, sinograms: sinograms.map(checkMagnitude) },
    warnings: [...overflow, ...openBeam.warnings, ...units.warnings, ...leftOut, ...drift.warnings, ...sign],
  };
}

/** Looks for stripes where nothing was said about them. That takes the geometry. */
export function noteStripes(placed: Scan, { rows, sinograms }: LineIntegrals): Warning[] {
  const { input = {}, algorithm = {} } = placed.params;
  const isOpen = input.removeStripes === undefined && algorithm.preset !== "paper";
  const geometry = isOpen && rowGeometries(placed)?.(rows[0]);
  return geometry ? suggestStripeRemoval(sinograms[0], geometry) : [];
}
