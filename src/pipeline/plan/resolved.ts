import type { Resolved } from "../../contract/plan.ts";
import { lengthsOf } from "../../scan/belonging.ts";
import { paramsOf } from "../../scan/optics.ts";
import type { Scan } from "../../scan/scan.ts";
import { toPythonSlice } from "../../scan/selection.ts";
import { seriesTaken } from "../open/files.ts";

/** The parameters, with all that the files stated and all that is left to a default. */
export function resolvedOf(scan: Scan): Resolved {
  const { params, files, binning, layout, axis, unit, size, pixelSize } = scan;
  const {
    input = {},
    geometry: { angles, angleUnit, center, tilt, slant = files.sinogram.metadata.slant ?? 0 } = {},
    image: { margin, support, region, depth = scan.depth, depthMargin } = {},
  } = params;
  const dataset = input.dataset ?? files.sinogram.data.name;
  const [views, slices, detectors] = [
    scan.views,
    scan.depth ? scan.slices : binning.rows,
    binning.columns,
  ].map(toPythonSlice);
  const selection = {
    layout,
    axis,
    shape: lengthsOf(binning.stored),
    views,
    slices,
    detectors,
    bin: binning.width,
  };
  const lean = binning.stored.rows > 1 ? { tilt, slant } : slant && { slant };
  const stated = {
    ...paramsOf(scan.storedOptics),
    angles,
    angleUnit,
    ...(unit && { unit }),
    center,
    ...lean,
  };
  const { job: _, ...solving } = params;
  return {
    ...solving,
    input: {
      ...seriesTaken(files),
      removeStripes: false,
      viewLevels: {},
      beamHardening: [0, 1],
      ...input,
      ...(dataset && { dataset }),
      ...selection,
    },
    geometry: scan.vectors && !scan.isCircle ? params.geometry : stated,
    image: {
      size,
      pixelSize,
      margin,
      ...(depth && { depth }),
      ...(scan.depth && { depthMargin }),
      ...(region && { region: scan.region }),
      ...(support && { support }),
    },
  } as Resolved;
}
