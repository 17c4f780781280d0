import { ProblemError, type Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { type Binning, columnsIn } from "../../scan/binning.ts";
import type { Kind } from "../../scan/scan.ts";
import { detectorAt, pickViews, type Sinogram, viewAt } from "../../scan/sinogram.ts";
import { countLeftOut, summaryOf } from "../../scan/summary.ts";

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
  const columns = dead.flatMap((detector) => columnsIn(binning, detector));
  return [
    ...(blocked.length > 0 ? [warning("blocked-views", { views: blocked })] : []),
    ...(dead.length > 0 ? [warning("dead-detectors", { columns })] : []),
    ...(single > 0 ? [warning("bad-rays", { count: single, rays: values.length, kind })] : []),
  ];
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
