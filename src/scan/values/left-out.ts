import { ProblemError, type Warning } from "../../contract/problem.ts";
import { type Binning, columnsIn } from "../binning.ts";
import { detectorAt, pickViews, type Sinogram, viewAt } from "../sinogram.ts";
import { countLeftOut, summaryOf } from "../summary.ts";
import type { Kind } from "./intensity.ts";

/** "View 3 was", or "Views 3, 4 were". */
function subject(noun: string, indices: number[]): string {
  if (indices.length === 1) return `${noun} ${indices[0]} was`;
  const more = indices.length > 8 ? ` and ${indices.length - 8} more` : "";
  return `${noun}s ${indices.slice(0, 8).join(", ")}${more} were`;
}

/** Names the rays of a row that are left out. `viewIndices` are its views' places in the file. */
function leftOutOfRow(sinogram: Sinogram, viewIndices: number[], kind: Kind, binning: Binning): Warning[] {
  const { views, detectors, values } = sinogram;
  const total = countLeftOut(sinogram);
  if (total === 0) return [];
  const blocked = viewIndices.filter((_, view) => summaryOf(sinogram).leftOut[view] === detectors);
  const lit = viewAt(
    sinogram,
    Math.max(
      viewIndices.findIndex((index) => !blocked.includes(index)),
      0,
    ),
  );
  const dead = [...lit.keys()].filter(
    (d) => blocked.length < views && Number.isNaN(lit[d]) && detectorAt(sinogram, d).every(Number.isNaN),
  );
  const single = total - blocked.length * detectors - dead.length * (views - blocked.length);
  const cause =
    kind === "line-integrals"
      ? "not finite (NaN or infinite)"
      : "dead (not above the dark field), not finite";
  const warnings: Warning[] = [];
  if (blocked.length > 0) {
    const detail = `${subject("View", blocked)} left out as blocked, without beam or without data.`;
    warnings.push({ code: "blocked-views", detail });
  }
  if (dead.length > 0) {
    const columns = dead.flatMap((detector) => columnsIn(binning, detector));
    warnings.push({
      code: "dead-detectors",
      detail: `${subject("Detector", columns)} left out as dead or stuck.`,
    });
  }
  if (single > 0) {
    const detail = `${single} of ${values.length} rays were left out, as their values are ${cause} or wild outliers.`;
    warnings.push({ code: "bad-rays", detail });
  }
  return warnings;
}

function noUsableRays(kind: Kind): ProblemError {
  const cause =
    kind === "line-integrals"
      ? "all its values are NaN or infinite. Check the step that produced it."
      : "no count, or no flat-field value, lies above the dark field. Check that flat and dark are not " +
        'swapped or empty; if the values are line integrals, set input.kind to "line-integrals".';
  return new ProblemError(422, "no-usable-rays", `The sinogram has no usable ray: ${cause}`);
}

/** One warning for each kind of ray that is left out of these views. Throws if no ray remains. */
export function reportLeftOut(
  sinograms: Sinogram[],
  views: number[],
  kind: Kind,
  binning: Binning,
): Warning[] {
  const selected = sinograms.map((sinogram) => pickViews(sinogram, views));
  if (selected.every(({ values }) => values.every(Number.isNaN))) throw noUsableRays(kind);
  const found = selected.flatMap((sinogram) => leftOutOfRow(sinogram, views, kind, binning));
  return found.filter(({ code }, i) => found.findIndex((first) => first.code === code) === i);
}
