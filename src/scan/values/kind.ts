import { invalidParameter, type Warning } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { type Guess, sure } from "../guess.ts";
import type { Sinogram } from "../sinogram.ts";
import { measureAir } from "./air.ts";
import {
  estimateOpenBeam,
  intensityKind,
  isRatio,
  type Kind,
  looksLikeCoveredCounts,
  looksLikeIntensity,
} from "./intensity.ts";
import { type RawRow, subtractDark, takeLogarithm } from "./raw-row.ts";

/** What a file's values are and, without a flat field, what they would be without the object. */
export interface Units {
  kind: Kind;
  openBeam?: number;
}

/** Refuses parameters and parts that only intensities can have, beside line integrals. */
export function checkKind(input: InputParams, parts: { flat: boolean; dark: boolean }): void {
  const needsIntensity = parts.flat ? "A flat field" : parts.dark ? "A dark field" : "input.openBeam";
  if (input.kind === "line-integrals" && (parts.flat || parts.dark || input.openBeam !== undefined)) {
    throw invalidParameter(
      `${needsIntensity} applies to counts or transmission, but input.kind is "line-integrals". Drop one of them.`,
    );
  }
  if (parts.flat && input.openBeam !== undefined) {
    throw invalidParameter("input.openBeam stands in for a flat field, but there is one. Drop one of them.");
  }
}

/** Whether values far below 1 are so because of their unit, and not because the object covers the detector. */
function showsDimBeam(sinogram: Sinogram, level: number): boolean {
  return level < 0.8 && measureAir(takeLogarithm({ sinogram }, level), "absolute") !== undefined;
}

/** A section often fills the frame, and then no open beam shows which way the values run. */
const darkFieldAssumed: Warning = {
  code: "kind-guessed",
  detail:
    "The tilt series was taken as line integrals, which grow with thickness as a dark-field (HAADF) signal does. " +
    'For bright-field images, set input.kind to "counts".',
};

const countsPossible: Warning = {
  code: "kind-doubtful",
  detail:
    "The values are whole numbers and never fall to 0. They were taken as line integrals, since they are highest in " +
    'the middle. If they are counts, send a flat field or set input.kind to "counts"; if not, set it to "line-integrals".',
};

interface Known extends Partial<Units> {
  integer: boolean;
  tiltSeries?: boolean;
}

/** Undefined for intensities, which is what most rows must show. Else what is to be said of line integrals. */
function asLineIntegrals(rows: Sinogram[], { integer, tiltSeries }: Known): Warning[] | undefined {
  const mostly = (holds: (row: Sinogram) => boolean): boolean => 2 * rows.filter(holds).length >= rows.length;
  if (mostly((row) => looksLikeIntensity(row, integer))) return undefined;
  if (tiltSeries) return [darkFieldAssumed];
  const covered = new Map(rows.map((row) => [row, looksLikeCoveredCounts(row, integer)]));
  if (mostly((row) => covered.get(row) === true)) return undefined;
  return mostly((row) => covered.get(row) !== false) ? [countsPossible] : [];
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
  if (!known.kind && !raw.dark) {
    warnings.push({
      code: "kind-guessed",
      detail:
        `The values fall where the object is, so they were taken as ${kind} and their logarithm was taken. ` +
        'If they are line integrals, set input.kind to "line-integrals".',
    });
  }
  if (!isPlainRatio) {
    warnings.push({
      code: "open-beam-estimated",
      detail:
        `There is no flat field, so the open beam was estimated as ${openBeam} from the brightest rays. ` +
        "Send a flat field or set input.openBeam for exact values.",
    });
  }
  return { value: { kind, openBeam }, warnings };
}
