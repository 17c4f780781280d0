// Kaczmarz's sweep: for each ray in turn, x += cᵢ·aᵢ with cᵢ = λ wᵢ (bᵢ − ⟨aᵢ, x⟩).
//
// Within a run, ⟨aᵢ, x⟩ is the projection of x as it was before the run, plus Σ cⱼ⟨aᵢ, aⱼ⟩ over the few earlier rays
// that share pixels with ray i. So a run is one projection, a short recurrence and one back-projection, and the result
// is exactly that of going ray by ray.
import { addressOf } from "../../kernels/arena.ts";
import { RUN_GAP } from "../../kernels/operations.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import type { RayTables } from "../projector.ts";
import type { PlacedRun, SliceJoseph } from "./joseph.ts";
import { Walk } from "./walk.ts";

export type RunSweep = (x: Image, runs: PlacedRun[], relaxation: number, direction: 1 | -1) => void;

/** Turns a run's projection `met` into its coefficients `c`, taking the rays in the given direction. */
function solveRun(
  { data, weights }: RayTables,
  bands: Float32Array[],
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

/** For one slice, whose lines the threads share. */
export function sliceSweep(joseph: SliceJoseph, rays: RayTables): RunSweep {
  const { bands } = joseph.overlaps();
  const c = new Float32Array(rays.data.length);
  return (x, runs, relaxation, direction) => {
    // The way back meets rays that were only just fitted, which says little of the misfit.
    const met = direction > 0 ? rays.predicted : c;
    const walk = new Walk(joseph, x, c);
    for (const run of direction > 0 ? runs : runs.toReversed()) {
      walk.forward(run, met);
      solveRun(rays, bands, met, c, run, relaxation, direction);
      walk.back(run);
    }
    walk.settle();
  };
}

/** For a stack, whose planes the threads share, or a slice that is too small to share. It runs wholly in the kernels. */
export function stackSweep(
  joseph: SliceJoseph,
  tables: RayTables,
  workspace: Workspace,
  mostRuns: number,
): RunSweep {
  const { arena, box, parts } = workspace;
  const [data, weights, predicted] = [tables.data, tables.weights, tables.predicted].map(addressOf);
  const given = joseph.overlaps().bands;
  const bands = arena.allocate(given.length * joseph.rays);
  for (const [lag, band] of given.entries()) bands.values.set(band, lag * joseph.rays);
  const room = 16 * Math.ceil(joseph.rays / joseph.views.length / 16) + 2 * RUN_GAP;
  const scratch = arena.allocate(2 * room * parts).address;
  const { address, values } = arena.allocate(4 * mostRuns);
  const visits = new Uint32Array(values.buffer, values.byteOffset, values.length);

  return (x, runs, relaxation, direction) => {
    for (let n = 0; n < runs.length; n++) {
      visits[4 * n] = runs[n].record;
      visits[4 * n + 1] = runs[n].start;
      visits[4 * n + 2] = Number(runs[n].reversed);
      visits[4 * n + 3] = runs[n].bandwidth;
    }
    const order = [address, runs.length, direction, relaxation] as const;
    const rays = [data, weights, predicted, bands.address, joseph.rays] as const;
    workspace.overRuns("sweepPlanes", box.planes, x.address, ...order, ...rays, scratch, room);
  };
}
