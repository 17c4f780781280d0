import type { Image, Workspace } from "../../kernels/workspace.ts";
import type { PlaneEquations } from "../equations.ts";
import type { PlacedRun } from "../projector.ts";
import { Walk } from "../walk.ts";
import type { Operator } from "./operator.ts";

/** Takes x through some rays, forward or backward. They come in a slice's runs, or in a cone's views. */
export type Sweep<Rays> = (x: Image, rays: Rays[], relaxation: number, direction: 1 | -1) => void;

/** The operators that are made of such sweeps. */
export const SWEEPS: string[] = ["art", "symmetric-art", "string-averaging"];

interface RayTables {
  data: Float32Array;
  weights: Float32Array;
  bands: Float32Array[];
}

/** Turns a run's projection `met` into its coefficients `c`, taking the rays in the given direction. */
function solveRun(
  { data, weights, bands }: RayTables,
  met: Float32Array,
  c: Float32Array,
  { start, count, bandwidth }: PlacedRun,
  relaxation: number,
  direction: number,
): void {
  const [nearest] = bands;
  // A band holds each product at the later of its two rays.
  const later = direction > 0 ? 0 : 1;
  let previous = 0;
  for (let n = 0, i = direction > 0 ? start : start + count - 1; n < count; n++, i += direction) {
    const step = relaxation * weights[i];
    let misfit = data[i] - met[i];
    for (let lag = 2; lag <= bandwidth && lag <= n; lag++)
      misfit -= bands[lag - 1][i + later * lag] * c[i - direction * lag];
    previous = step * misfit - (n > 0 ? step * nearest[i + later] : 0) * previous;
    c[i] = previous;
  }
}

/**
 * Kaczmarz's sweep: for each ray in turn, x += cᵢ·aᵢ with cᵢ = λ (bᵢ − ⟨aᵢ, x⟩) / ‖aᵢ‖².
 *
 * Within a run, ⟨aᵢ, x⟩ is the projection of x as it was before the run, plus Σ cⱼ⟨aᵢ, aⱼ⟩ over the few
 * earlier rays that share pixels with ray i. So a run is one projection, a short recurrence and one
 * back-projection, and the result is exactly that of going ray by ray.
 */
export function kaczmarz(equations: PlaneEquations): Sweep<PlacedRun> {
  const { projector, data, predicted } = equations;
  const tables = { data, weights: equations.weights(), bands: projector.overlaps().bands };
  const c = new Float32Array(data.length);
  return (x, runs, relaxation, direction) => {
    // The way back meets rays that were only just fitted, which says little of the misfit.
    const met = direction > 0 ? predicted : c;
    const walk = new Walk(projector, x, c);
    for (const run of direction > 0 ? runs : runs.toReversed()) {
      walk.forward(run, met);
      solveRun(tables, met, c, run, relaxation, direction);
      walk.back(run);
    }
    walk.settle();
  };
}

/** The order of views in stretches of nearly equal length: as many as wanted, if there are views enough. */
function stretchesOf<Rays>(views: Rays[][], wanted: number): Rays[][] {
  const count = Math.max(1, Math.min(wanted, views.length));
  const cut = (n: number): number => Math.floor((n * views.length) / count);
  return Array.from({ length: count }, (_, n) => views.slice(cut(n), cut(n + 1)).flat());
}

export function art<Rays>(sweep: Sweep<Rays>, views: Rays[][], wanted: number): Operator {
  const groups = stretchesOf(views, wanted);
  return {
    groups: groups.length,
    apply: (x, relaxation, group = 0) => sweep(x, groups[group], relaxation, 1),
  };
}

export function symmetricArt<Rays>(sweep: Sweep<Rays>, views: Rays[][]): Operator {
  const runs = views.flat();
  return {
    apply(x, relaxation) {
      sweep(x, runs, relaxation, 1);
      sweep(x, runs, relaxation, -1);
    },
  };
}

/** Cuts the order of views into strings, sweeps each from x, and averages the ends. */
export function stringAveraging<Rays>(
  workspace: Workspace,
  sweep: Sweep<Rays>,
  views: Rays[][],
  wanted: number,
): Operator {
  const strings = stretchesOf(views, wanted);
  const start = workspace.image();
  const end = workspace.image();
  return {
    apply(x, relaxation) {
      start.values.set(x.values);
      x.values.fill(0);
      for (const runs of strings) {
        end.values.set(start.values);
        sweep(end, runs, relaxation, 1);
        workspace.overLines("combine", x.address, 1, x.address, 1 / strings.length, end.address);
      }
    },
  };
}
