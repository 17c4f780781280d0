import { baselineOf } from "../preprocess/air.ts";
import { checkMagnitude, Projections } from "../preprocess/projections.ts";
import type { Row } from "../preprocess/step.ts";
import { type Guess, sure } from "../scan/guess.ts";
import { type Scan, withParams } from "../scan/scan.ts";
import { indicesOf } from "../scan/selection.ts";
import type { Sample } from "./samples.ts";
import { guessDrift } from "./values/drift.ts";
import { guessKind } from "./values/kind.ts";
import { reportLeftOut } from "./values/left-out.ts";
import { planPhotons } from "./values/photons.ts";
import { doubtSign } from "./values/sign.ts";
import { openBeamFrom } from "./values/white-level.ts";
import { doubtOverflow } from "./values/wrapped.ts";

/** A row with less of the clearest one's contrast is as good as empty. */
const FAINT = 0.1;

/**
 * What the values are, and which corrections they need. It gives the scan with those among its parameters, and the
 * corrected line integrals of the samples that show the object, as they lie on the detector.
 */
export async function planValues(read: Scan, samples: Sample[]): Promise<Guess<{ scan: Scan; rows: Row[] }>> {
  const { input: given = {}, algorithm = {} } = read.params;
  const [clearest] = samples;
  const { data, metadata } = read.files.sinogram;
  // In an empty row the least offset would pass for drift, for counts, or for an object that covers the detector.
  const showing = samples.filter(({ contrast }) => contrast >= FAINT * clearest.contrast);
  const overflow = data.integer ? doubtOverflow(clearest.sinogram) : [];
  const lacksBeam = !clearest.flat && given.openBeam === undefined && read.kind !== "line-integrals";
  const openBeam =
    lacksBeam && metadata.openBeam !== undefined
      ? openBeamFrom(metadata.openBeam, clearest)
      : sure(given.openBeam);
  const known = {
    kind: read.kind,
    openBeam: openBeam.value,
    integer: data.integer,
    tiltSeries: metadata.tiltSeries,
  };
  const units = guessKind(showing, known);
  const photons = planPhotons(read.params, clearest, units.value);
  const typed = withParams(read, { input: { ...units.value, ...(photons && { photons }) } });

  const measured = withParams(typed, { input: { dropBadRays: typed.params.input?.dropBadRays ?? true } });
  const indices = samples.map(({ index }) => index);
  const uncorrected = (await new Projections(measured, "zingers").sample(indices)).map(
    ({ sinogram }) => sinogram,
  );
  const leftOut = reportLeftOut(uncorrected, indicesOf(read.views), units.value.kind, read.binning);

  const baseline = baselineOf(measured);
  const settled =
    measured.params.input?.correctDrift ??
    ((baseline === "uneven" && openBeam.value === undefined) || undefined);
  const drift =
    settled === undefined ? guessDrift(uncorrected.slice(0, showing.length), baseline) : sure(settled);
  const scan = withParams(measured, { input: { correctDrift: drift.value } });
  const rows = await new Projections({ ...scan, blur: undefined }, "beamHardening").sample(
    indices.slice(0, showing.length),
  );
  for (const { sinogram } of rows) checkMagnitude(sinogram);
  const sign = algorithm.bounds?.min === null ? [] : doubtSign(rows[0].sinogram);
  return {
    value: { scan, rows },
    warnings: [...overflow, ...openBeam.warnings, ...units.warnings, ...leftOut, ...drift.warnings, ...sign],
  };
}
