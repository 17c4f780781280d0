import { clamp } from "../../numerics/series.ts";
import { mean, rms } from "../../numerics/statistics.ts";
import { Equations } from "../../recon/equations.ts";
import type { Geometry } from "../../recon/geometry.ts";
import { art, kaczmarz } from "../../recon/operators/art.ts";
import { orderViews } from "../../recon/operators/view-order.ts";
import { openSystem } from "../../recon/system.ts";
import { type Beam, rayAt } from "../geometry/beam.ts";
import { movingPart, transpose } from "../sinogram.ts";
import type { Coarse } from "./coarse.ts";

/** A geometry that a row may have been measured in. No unit of length matters to its fit. */
export interface Candidate {
  /** In radians, for all the row's views. */
  angles: Float64Array;
  /** Among the row's detectors. */
  center: number;
  /** The detector's width over its distance from the source: 0 for a parallel beam, and negative to turn the other way. */
  opening: number;
  /** Whether the image may be negative. */
  isSigned: boolean;
  /** Whether it gets several times the sweeps. Truncated and few views settle slowly, and some geometries sooner than others. */
  isThorough?: boolean;
}

/** A candidate, and the shares of the signal that its best image leaves. */
export interface Sketch extends Candidate {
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
const GROUPS = 4;
/** A truncated object gets a field that is this many times as wide as the detector sees. */
const WIDENING = 1.8;

export function openingOf({ detectorSpacing, fan }: Beam, detectors: number): number {
  return fan ? (detectors * detectorSpacing) / fan.sourceToDetector : 0;
}

/** The beam on a detector at the axis, with its width cut into so many units. */
export function beamOf(opening: number, width: number): Beam {
  const distance = width / Math.abs(opening);
  const isParallel = Math.abs(opening) < 1e-4;
  return {
    detectorSpacing: 1,
    ...(!isParallel && { fan: { sourceToOrigin: distance, sourceToDetector: distance } }),
  };
}

/** The angles of some views, with the sign that the opening gives them. */
export function anglesOf({ angles, opening }: Candidate, views: number[]): Float64Array {
  return Float64Array.from(views, (view) => (opening < 0 ? -angles[view] : angles[view]));
}

function geometryFor(coarse: Coarse, candidate: Candidate): Geometry {
  const { detectors } = coarse.sinogram;
  const beam = beamOf(candidate.opening, coarse.detectors / coarse.pitch);
  const center = (candidate.center - coarse.first) / coarse.pitch;
  const seen = rayAt(beam, Math.max(center, detectors - 1 - center) + 3).distance;
  const clearOfSource = (beam.fan?.sourceToOrigin ?? Number.POSITIVE_INFINITY) / 1.5;
  const radius = coarse.isTruncated ? Math.max(seen, Math.min(WIDENING * seen, clearOfSource)) : seen;
  const angles = coarse.groups.map((group) => mean(anglesOf(candidate, group)));
  return { ...beam, angles, detectors, center, pixelSize: 1, size: 2 * Math.ceil(radius) };
}

/** b − A·x after a few sweeps of ART. */
function residualOf(coarse: Coarse, candidate: Candidate): Float32Array {
  const system = openSystem(geometryFor(coarse, candidate));
  try {
    const { values, views } = coarse.sinogram;
    const equations = new Equations(
      system,
      { sinogram: values },
      { min: candidate.isSigned ? null : 0, max: null },
    );
    const order = orderViews(equations, "golden").map((view) => system.projector.views[view]);
    const operator = art(kaczmarz(equations.plane(0)), order, GROUPS);
    const x = system.workspace.image();
    const long = Array((candidate.isThorough ? 6 : 1) * clamp(Math.round(VIEW_STEPS / views), 3, 16)).fill(1);
    for (const relaxation of [...long, ...LAST_RELAXATIONS]) {
      for (let group = 0; group < (operator.groups ?? 1); group++) {
        operator.apply(x, relaxation, group);
        equations.constrain(x);
      }
    }
    const residual = new Float32Array(values.length);
    system.forward(x, residual);
    for (let ray = 0; ray < residual.length; ray++)
      residual[ray] = values[ray] - residual[ray] * equations.dataUnit;
    return residual;
  } finally {
    system.close();
  }
}

/** A wrong geometry leaves a residual that no image can remove. */
export function tryOut(coarse: Coarse, candidate: Candidate): Sketch {
  const values = residualOf(coarse, candidate);
  const moving = movingPart({ ...coarse.sinogram, values });
  return {
    ...candidate,
    misfit: rms(movingPart(transpose(moving)).values),
    withFlicker: rms(moving.values),
    whole: rms(values),
  };
}

export function bestOf<Some extends { misfit: number }>(sketches: Some[]): Some {
  return sketches.reduce((best, sketch) => (sketch.misfit < best.misfit ? sketch : best));
}
