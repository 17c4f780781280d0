// Trial reconstructions of the small copy of an orbit, and the search among them.
import { type Geometry, resampled } from "../../geometry/geometry.ts";
import type { Grid } from "../../geometry/grid.ts";
import { reachedHeights } from "../../geometry/heights.ts";
import { pitchAtAxis } from "../../geometry/sight.ts";
import { dot, leastSquares } from "../../numerics/least-squares.ts";
import { evenSpans } from "../../numerics/spans.ts";
import { rms } from "../../numerics/statistics.ts";
import { projectionOf } from "../../projectors/images.ts";
import { withProjector } from "../../projectors/index.ts";
import { Equations } from "../../recon/equations.ts";
import { orderViews } from "../../recon/operators/view-order.ts";
import type { Scan } from "../../scan/scan.ts";
import { REACH } from "../fit/copy.ts";
import { coarseBinning } from "../geometry/axis/read.ts";
import type { OrbitCopy } from "./copy.ts";
import { type Knob, type Rig, raysUnder } from "./rig.ts";

/** A model of a scan: its orbit, and the width and the depth about the origin within which there may be matter. */
export interface OrbitModel {
  scan: Scan;
  copy: OrbitCopy;
  rig: Rig;
  width: number;
  depth?: number;
  sweeps?: number;
}

export interface OrbitTrial extends OrbitModel {
  grid: Grid;
  /** What is left of the copy, with 0 for a ray that is left out, and its root mean square. */
  residual: Float32Array;
  misfit: number;
}

/** Voxels as large as the copy's pixels, with room for its blur. */
function gridFor(geometry: Geometry, { width, depth = Number.POSITIVE_INFINITY }: OrbitModel): Grid {
  const pixel = pitchAtAxis(geometry);
  const height = Math.min(pitchAtAxis(geometry, "up"), pixel);
  const [size, { min, max }] = [
    2 * Math.ceil(width / 2 / pixel + REACH / 2),
    reachedHeights(geometry, width / 2),
  ];
  const rim = depth / 2 / height + REACH / 2;
  const [first, last] = [Math.floor(Math.max(min / height, -rim)), Math.ceil(Math.min(max / height, rim))];
  const corner = (-(size - 1) / 2) * pixel;
  return {
    shape: [Math.max(last - first + 1, 1), size, size],
    voxel: [height, pixel, pixel],
    origin: [first * height, corner, corner],
  };
}

/** ART goes in so many parts of the views, with Nesterov's momentum and the bounds between them. Its λ falls evenly to 0. */
const ART = { parts: 8, momentum: 0.8, relaxation: 0.5 };

/** Complete data settle in the fewest sweeps. */
const SWEEPS = { fewest: 5, most: 40 };

/** Trials that are to differ by their rig alone share a `grid`. */
export function tryOrbit(model: OrbitModel, grid?: Grid): OrbitTrial {
  const { scan, copy, rig, sweeps = SWEEPS.fewest } = model;
  const geometry = resampled(raysUnder(scan, rig, copy.views), copy.rows, copy.columns);
  const own = grid ?? gridFor(geometry, model);
  const { min = 0 } = scan.params.algorithm?.bounds ?? {};
  const residual = withProjector(
    geometry,
    own,
    (projector) => {
      const equations = new Equations(
        projector,
        { sinogram: copy.values },
        { min: min === null || min < 0 ? null : 0, max: null },
      );
      const [x, order] = [projector.workspace.image(), orderViews(equations, "golden")];
      const sweep = projector.sweep(equations, order, true);
      const [last, parts] = [projector.workspace.image(), evenSpans(order.length, ART.parts)];
      for (let step = 0; step < sweeps * parts.length; step++) {
        projector.workspace.extrapolate(x, last, step > 1 ? ART.momentum : 0);
        sweep(x, parts[step % parts.length], ART.relaxation * (1 - step / sweeps / parts.length), 1);
        equations.constrain(x);
      }
      return projectionOf(projector, x).map(
        (value, ray) => copy.values[ray] - value * equations.dataUnit || 0,
      );
    },
    // Which kernels take it must not change with the rig.
    { isGeneral: true },
  );
  return { ...model, grid: own, residual, misfit: rms(residual) };
}

/** The share of the signal that coarse voxels and few sweeps leave of exact data. */
const VOXELS = 0.003;

/** The noise is known to about this share of its square. */
const UNSURE = 1 / 4;

/** The square of the misfit that noise does not account for. A looser model takes up more of the noise, which proves nothing. */
const excessOf = ({ misfit, copy }: OrbitTrial): number =>
  Math.max(misfit ** 2 - copy.noise ** 2, 0) + UNSURE * copy.noise ** 2 + VOXELS ** 2;

/** Whether a trial gains more over another than a multiple of what it leaves. */
export const isBetter = (after: OrbitTrial, before: OrbitTrial, lead: number): boolean =>
  excessOf(before) > (1 + lead) * excessOf(after);

/** The trial with as many sweeps as still pay. A wrong orbit gains little from more. */
export function settled(trial: OrbitTrial): OrbitTrial {
  const sweeps = 2 * (trial.sweeps ?? SWEEPS.fewest);
  const longer = sweeps <= SWEEPS.most ? tryOrbit({ ...trial, sweeps }) : trial;
  return isBetter(longer, trial, 1 / 2) ? settled(longer) : trial;
}

export const leastOf = (trials: OrbitTrial[]): OrbitTrial =>
  trials.reduce((best, trial) => (trial.misfit < best.misfit ? trial : best));

/** The change of each number that moves the furthest ray of a trial by about one of its pixels. */
export function pixelsOf({ scan, copy, rig, grid }: OrbitTrial): Record<Knob, number> {
  const [{ width, height, columns }, turn] = [coarseBinning(scan), 360 / Math.PI / copy.columns.count];
  return {
    center: copy.columns.pitch * width * Math.abs(columns.step),
    centerRow: copy.rows.pitch * height,
    tilt: turn,
    slant: turn,
    helixFeed: Math.min(grid.voxel[0], Math.abs(rig.helixFeed) / 4),
  };
}

/** The share of such a pixel over which a derivative is taken, and the most pixels of a step. */
const STEP = { probe: 1 / 3, longest: 4 };
const MOST_STEPS = 6;

/** A step that promises less of the squared misfit is not taken. */
const LEAST_PROMISE = 0.01;

/** The best trial along some numbers, by Gauss and Newton's method. Each derivative is from a second trial, so it allows for what the volume absorbs. */
export function fittedOrbit(start: OrbitTrial, knobs: Knob[]): OrbitTrial {
  let trial = start;
  for (let count = 0; count < MOST_STEPS && knobs.length > 0; count++) {
    const [from, pixels] = [trial, pixelsOf(trial)];
    const movedBy = (steps: ArrayLike<number>): OrbitModel => ({
      ...from,
      rig: {
        ...from.rig,
        ...Object.fromEntries(knobs.map((knob, n) => [knob, from.rig[knob] + steps[n] * pixels[knob]])),
      },
    });
    const columns = knobs.map((knob) => {
      const { residual } = tryOrbit(
        movedBy(knobs.map((other) => (other === knob ? STEP.probe : 0))),
        from.grid,
      );
      return from.residual.map((value, ray) => (value - residual[ray]) / STEP.probe);
    });
    const fit = leastSquares(columns, from.residual);
    if (!fit || dot(fit.residuals, fit.residuals) > (1 - LEAST_PROMISE) * dot(from.residual, from.residual))
      break;
    const share = Math.min(1, STEP.longest / Math.max(...fit.coefficients.map(Math.abs)));
    trial = leastOf([from, tryOrbit(movedBy(fit.coefficients.map((step) => share * step)))]);
    if (trial === from) break;
  }
  return trial;
}
