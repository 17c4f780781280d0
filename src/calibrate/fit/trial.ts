import type { Beam } from "../../geometry/circle.ts";
import { rayAt, sourceDistance, wholeCircle } from "../../geometry/circle.ts";
import { circular } from "../../geometry/geometry.ts";
import { gridOnRows } from "../../geometry/grid.ts";
import { clamp } from "../../numerics/series.ts";
import { evenSpans } from "../../numerics/spans.ts";
import { mean, rms } from "../../numerics/statistics.ts";
import { projectorFor } from "../../projectors/index.ts";
import type { Projector } from "../../projectors/projector.ts";
import { Equations } from "../../recon/equations.ts";
import { orderViews } from "../../recon/operators/view-order.ts";
import { movingPart, transpose } from "../../scan/sinogram.ts";
import type { Downsampled } from "./downsample.ts";

/** A geometry that a row may have been measured in. No unit of length matters to its fit. */
export interface Candidate {
  /** In radians, for all the row's views. */
  angles: Float64Array;
  /** Among the row's detectors. */
  center: number;
  /** The detector's width over its distance from the source: 0 for a parallel beam, and negative to turn the other way. */
  fanWidth: number;
  /** Whether the image may be negative. */
  isSigned: boolean;
  /** Whether it gets several times the sweeps. Truncated and few views settle slowly, and some geometries sooner than others. */
  isThorough?: boolean;
}

/** A candidate, and the shares of the signal that its best image leaves. */
export interface Trial extends Candidate {
  /** With a level forgiven for each detector and each view, since stripes and flicker are no fault of the geometry. */
  misfit: number;
  /** With only the detectors' levels forgiven. */
  withFlicker: number;
  /** With nothing forgiven. */
  whole: number;
}

/** Long steps find the image, and the short ones at the end average the rays' disagreement as least squares do. */
const LAST_RELAXATIONS = [0.7, 0.4, 0.15];
/** The long steps pass over about so many views in all. */
const VIEW_STEPS = 200;
const SUBSETS = 4;
/** A truncated object gets a field that is this many times as wide as the detector sees. */
const WIDENING = 1.8;

/** The beam on a detector at the axis, with its width cut into so many units. */
export function beamOf(fanWidth: number, width: number): Beam {
  const distance = width / Math.abs(fanWidth);
  const isParallel = Math.abs(fanWidth) < 1e-4;
  return {
    detectorSpacing: 1,
    ...(!isParallel && { fan: { sourceToOrigin: distance, sourceToDetector: distance } }),
  };
}

/** The angles of some views, with the sign that the fanWidth gives them. */
export function signedAngles({ angles, fanWidth }: Candidate, views: number[]): Float64Array {
  return Float64Array.from(views, (view) => (fanWidth < 0 ? -angles[view] : angles[view]));
}

function projectorOf(coarse: Downsampled, candidate: Candidate): Projector {
  const { detectors } = coarse.sinogram;
  const beam = beamOf(candidate.fanWidth, coarse.detectors / coarse.pitch);
  const center = (candidate.center - coarse.first) / coarse.pitch;
  const seen = rayAt(beam, Math.max(center, detectors - 1 - center) + 3).distance;
  const radius = coarse.isTruncated
    ? Math.max(seen, Math.min(WIDENING * seen, sourceDistance(beam) / 1.5))
    : seen;
  const angles = coarse.groups.map((group) => mean(signedAngles(candidate, group)));
  const circle = wholeCircle({ ...beam, angles, detectors, center });
  return projectorFor(
    circular(circle),
    gridOnRows(circle, { size: 2 * Math.ceil(radius), pixelSize: 1 }, { start: 0, stop: 1 }),
  );
}

/** b − A·x after a few sweeps of ART. */
function residualOf(coarse: Downsampled, candidate: Candidate): Float32Array {
  const projector = projectorOf(coarse, candidate);
  try {
    const { values, views } = coarse.sinogram;
    const equations = new Equations(
      projector,
      { sinogram: values },
      { min: candidate.isSigned ? null : 0, max: null },
    );
    const order = orderViews(equations, "golden");
    const [sweep, x] = [projector.sweep(equations, order, false), projector.workspace.image()];
    const long = Array((candidate.isThorough ? 6 : 1) * clamp(Math.round(VIEW_STEPS / views), 3, 16)).fill(1);
    for (const relaxation of [...long, ...LAST_RELAXATIONS]) {
      for (const subset of evenSpans(order.length, SUBSETS)) {
        sweep(x, subset, relaxation, 1);
        equations.constrain(x);
      }
    }
    const residual = new Float32Array(values.length);
    projector.forward(x, residual);
    for (let ray = 0; ray < residual.length; ray++)
      residual[ray] = values[ray] - residual[ray] * equations.dataUnit;
    return residual;
  } finally {
    projector.close();
  }
}

/** A wrong geometry leaves a residual that no image can remove. */
export function tryOut(coarse: Downsampled, candidate: Candidate): Trial {
  const values = residualOf(coarse, candidate);
  const moving = movingPart({ ...coarse.sinogram, values });
  return {
    ...candidate,
    misfit: rms(movingPart(transpose(moving)).values),
    withFlicker: rms(moving.values),
    whole: rms(values),
  };
}

export function bestOf<Some extends { misfit: number }>(trials: Some[]): Some {
  return trials.reduce((best, trial) => (trial.misfit < best.misfit ? trial : best));
}
