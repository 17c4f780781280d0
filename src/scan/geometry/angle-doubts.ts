import type { Warning } from "../../contract/problem.ts";
import { extremes, mean, meanSquare, variance } from "../../numerics/statistics.ts";
import { findShadow } from "../shadow.ts";
import type { Sinogram } from "../sinogram.ts";
import type { Beam } from "./beam.ts";
import { fitSinusoid, LEAST_CENTROIDS, viewMoments } from "./moments.ts";
import { toParallel } from "./rebin.ts";
import { looksLikeFullTurn } from "./turn.ts";
import type { Views } from "./views.ts";

/** How far the views' centroids may stray from a sinusoid, as a share of the detector. */
const MOST_STRAY = 0.005;

/** Whether most of the centroids' motion is neither the sinusoid that these angles demand, nor noise. */
function contradictsAngles({ sinogram, angles }: Views): boolean {
  if (angles.length < LEAST_CENTROIDS) return false;
  const shadow = findShadow(sinogram);
  const moments = viewMoments(sinogram);
  const fit = moments && fitSinusoid(angles, moments.centroid);
  if (!fit) return false;
  const { detectors } = sinogram;
  const fromNoise = ((shadow.noise / mean(moments.mass)) ** 2 * detectors ** 3) / 12;
  const allowed = Math.max((MOST_STRAY * detectors) ** 2, 16 * fromNoise, variance(moments.centroid) / 4);
  return meanSquare(fit.residuals) > allowed;
}

/** Names angles that the views don't follow: those in another order or unit, or of another scan. */
export function doubtAngles(scan: Views, beam: Beam): Warning[] {
  if (!contradictsAngles(toParallel(scan, beam, (scan.sinogram.detectors - 1) / 2))) return [];
  const detail =
    "The object does not move from view to view as the angles say it must. Check that geometry.angles lists " +
    "them in the order of the views, that geometry.angleUnit is right, and that the sample stood still.";
  return [{ code: "angles-misfit", detail }];
}

/** Names angles of a half turn whose views look like those of a full one. */
export function doubtHalfTurn(sinogram: Sinogram, beam: Beam, radians: Float64Array): Warning[] {
  const reach = Math.abs(radians[radians.length - 1] - radians[0]);
  const { min, max } = extremes(radians);
  if (!(reach === max - min && Math.abs(reach - Math.PI) < 0.5 && looksLikeFullTurn(sinogram, beam)))
    return [];
  const detail =
    "The angles span a half turn and were used as given, but the second half of the views mirrors the first, " +
    "as in a full turn of 360°. Check geometry.angles.";
  return [{ code: "angles-doubtful", detail }];
}

/**
 * A sinogram without angles means a half turn by convention, but scanners that write folders as often make a full
 * one. `said` is what the guesses have told the user already.
 */
export function doubtFolderAngles(said: Warning[]): Warning[] {
  if (said.some(({ code }) => ["full-turn", "end-view-repeated", "angles-assumed"].includes(code))) return [];
  const detail =
    "The folder states no angles, so the views were spread evenly over 180°. If they cover another range, " +
    "give geometry.angles or a list of angles.";
  return [{ code: "angles-assumed", detail }];
}
