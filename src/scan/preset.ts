// The preset `paper` takes a scan as it comes. Here it becomes the parameters that say so, and planning sees only those.
import type { ScanMetadata } from "../contract/arrays.ts";
import type { Params } from "../contract/params.ts";

/** Whether the axis stays in the middle and the image as wide as the detector, unless they are given. */
export const worksOutNothing = ({ algorithm }: Params): boolean => algorithm?.preset === "paper";

export function withPreset(params: Params, stated: ScanMetadata): Params {
  if (!worksOutNothing(params)) return params;
  const { input = {}, geometry, image, algorithm } = params;
  const asGiven = input.kind === "line-integrals" && { dropBadRays: false, correctDrift: false };
  return {
    ...params,
    input: {
      dropStrayHits: input.dropBadRays ?? false,
      removeStripes: false,
      viewLevels: {},
      beamHardening: [0, 1],
      ...(!input.shifts && !stated.shifts && { align: false }),
      ...asGiven,
      ...input,
    },
    geometry: { ...(stated.tilt === undefined && { tilt: 0 }), ...geometry },
    image: { margin: 0, ...image },
    algorithm: { ...algorithm, bounds: { min: 0, ...algorithm?.bounds } },
  };
}
