import { RUN_GAP } from "../../kernels/operations.ts";
import type { Image } from "../../kernels/workspace.ts";
import { bridgeGaps } from "../../numerics/series.ts";
import type { Equations } from "../equations.ts";
import { spacingAtAxis } from "../geometry.ts";
import { type FilterName, rampFilter } from "./filter.ts";
import { rayWeights } from "./redundancy.ts";

/**
 * Filtered back-projection. A fan's rays are weighted by cos γ, filtered on a detector moved to the axis,
 * and spread with the weight 1/w², where w is a pixel's depth from the source over the axis's.
 */
export function filteredBackProjection(equations: Equations, filterName: FilterName): Image {
  const { workspace, data, measured } = equations;
  const { geometry } = equations.system;
  const { detectors, center, pixelSize, fan } = geometry;
  const ofView = (values: Float32Array, view: number): Float32Array =>
    values.subarray(view * detectors, (view + 1) * detectors);
  const views = Array.from(geometry.angles, (_, view) => view).filter((view) =>
    ofView(measured, view).includes(1),
  );
  const weightOf = rayWeights(geometry, views);

  // The filtered view reaches beyond the detector, and the image's corners need that part. A view that is
  // cut off fades out over some of it, or its edge would become a bright rim.
  const extension = detectors + 2;
  const fadeLength = Math.ceil(detectors / 4);
  const length = detectors + 2 * extension;
  const filter = rampFilter(filterName, length);
  const { address, values } = workspace.arena.allocate(length + RUN_GAP);
  const profile = values.subarray(0, length);
  const detectorsPerPixel = pixelSize / spacingAtAxis(geometry);
  const depthPerPixel = fan ? pixelSize / fan.sourceToOrigin : 0;
  const tangentPerDetector = fan ? geometry.detectorSpacing / fan.sourceToDetector : 0;
  const middle = (workspace.size - 1) / 2;
  const image = workspace.image();

  for (const [index, view] of views.entries()) {
    profile.fill(0);
    const rays = ofView(data, view).map((value, d) => (measured[view * detectors + d] ? value : Number.NaN));
    bridgeGaps(rays);
    for (const [d, value] of rays.entries()) {
      const cosine = 1 / Math.sqrt(1 + ((d - center) * tangentPerDetector) ** 2);
      profile[extension + d] = value * cosine * weightOf(index, d) * detectorsPerPixel;
    }
    for (let n = 1; n < fadeLength; n++) {
      const share = Math.cos((Math.PI * n) / (2 * fadeLength)) ** 2;
      profile[extension - n] = share * profile[extension];
      profile[extension + detectors - 1 + n] = share * profile[extension + detectors - 1];
    }
    filter(profile);
    profile[0] = 0;
    profile[length - 1] = 0;

    // With x = j − middle and y = middle − i, a pixel falls on the detector center + (x cos θ + y sin θ) / w.
    const cos = Math.cos(geometry.angles[view]);
    const sin = Math.sin(geometry.angles[view]);
    const [wi, wj] = [-cos * depthPerPixel, -sin * depthPerPixel];
    const w0 = 1 - middle * (wi + wj);
    const axis = center + extension;
    const [ni, nj] = [axis * wi - sin * detectorsPerPixel, axis * wj + cos * detectorsPerPixel];
    workspace.overLines(
      "smear",
      image.address,
      address,
      length,
      axis - middle * (ni + nj),
      ni,
      nj,
      w0,
      wi,
      wj,
    );
  }
  equations.constrain(image);
  return image;
}
