import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { measureAir } from "../../preprocess/air.ts";
import type { RawRow } from "../../preprocess/logarithm.ts";
import { subtractDark, takeLogarithm } from "../../preprocess/logarithm.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import type { Kind } from "../../scan/scan.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import {
  estimateOpenBeam,
  intensityKind,
  isRatio,
  looksLikeCoveredCounts,
  looksLikeIntensity,
} from "./intensity.ts";

/** A ratio to the open beam would read at least this in air. */
const DIM_BEAM = 0.8;

/** What a file's values are and, without a flat field, what they would be without the object. */
export interface Units {
  kind: Kind;
  openBeam?: number;
}

/** Whether values far below 1 are so because of their unit, and not because the object covers the detector. */
function showsDimBeam(sinogram: Sinogram, level: number): boolean {
  return level < DIM_BEAM && measureAir(takeLogarithm({ sinogram }, level), "absolute") !== undefined;
}

interface Known extends Partial<Units> {
  integer: boolean;
  tiltSeries?: boolean;
}

/** Undefined for intensities, which is what most rows must show. Else what is to be said of line integrals. */
function asLineIntegrals(rows: Sinogram[], { integer, tiltSeries }: Known): Warning[] | undefined {
  const mostly = (holds: (row: Sinogram) => boolean): boolean => 2 * rows.filter(holds).length >= rows.length;
  if (mostly((row) => looksLikeIntensity(row, integer))) return undefined;
  // A section often fills the frame, and then no open beam shows which way the values run.
  if (tiltSeries) return [warning("kind-guessed", { kind: "line-integrals" })];
  const covered = new Map(rows.map((row) => [row, looksLikeCoveredCounts(row, integer)]));
  if (mostly((row) => covered.get(row) === true)) return undefined;
  return mostly((row) => covered.get(row) !== false) ? [warning("kind-doubtful")] : [];
}

/** From rows that show the object, the clearest first. */
export function guessKind(rows: RawRow[], known: Known): Guess<Units> {
  const [raw] = rows;
  if (known.kind === "line-integrals") return sure({ kind: known.kind });
  if (raw.flat) return sure({ kind: known.kind ?? "counts" });
  if (known.openBeam)
    return sure({ kind: known.kind ?? intensityKind(known.openBeam), openBeam: known.openBeam });
  const signal = subtractDark(raw);
  const remarks =
    !known.kind &&
    !raw.dark &&
    asLineIntegrals(
      rows.map(({ sinogram }) => sinogram),
      known,
    );
  if (remarks) return { value: { kind: "line-integrals" }, warnings: remarks };

  const estimate = estimateOpenBeam(signal);
  const kind = known.kind ?? (raw.dark ? "counts" : intensityKind(estimate));
  const isPlainRatio =
    kind === "transmission" && isRatio(estimate) && (known.kind || !showsDimBeam(signal, estimate));
  const openBeam = isPlainRatio || !(estimate > 0) ? 1 : +estimate.toPrecision(6);
  const warnings: Warning[] = [];
  if (!known.kind && !raw.dark) warnings.push(warning("kind-guessed", { kind }));
  if (!isPlainRatio) warnings.push(warning("open-beam-estimated", { openBeam }));
  return { value: { kind, openBeam }, warnings };
}
