// ART for projectors that take a view's rays all at once.
import type { Image } from "../kernels/workspace.ts";
import { clamp } from "../numerics/series.ts";
import { extremes, mean } from "../numerics/statistics.ts";
import type { RayTables, Sweep } from "./projector.ts";

/** A pass over a volume, which back-projects some frames and then projects others. Each view has the slot of its place in its list. */
export interface Passes {
  put(slot: number, frame: Float32Array): void;
  pass(image: Image, backs: number[], forwards: number[]): void;
  take(slot: number, frame: Float32Array): void;
  /** Runs passes between which nothing else reads or writes the image. */
  chained?(image: Image, work: () => void): void;
}

/** With more views in a pass, their rays would crowd the cache. */
export const MOST_TOGETHER = 4;

/** The views of a pass may together mend a smooth misfit so many times over, before their crowding holds them back. */
const SMOOTH_GAIN = 2;

function solveFrame(
  { data, weights }: RayTables,
  met: Float32Array,
  crowding: Float32Array,
  relaxation: number,
  together: number,
  c: Float32Array,
): void {
  const share = together / 2;
  for (let i = 0; i < c.length; i++) {
    const step = relaxation * weights[i];
    c[i] = (step * (data[i] - met[i])) / (1 + share * step * crowding[i]);
  }
}

/**
 * x += Σ cᵢ·aᵢ over the rays of a few views, with every term from the same x, and
 *
 *     cᵢ = (bᵢ − ⟨aᵢ, x⟩) / (1 / λwᵢ + ½ Σ ⟨aᵢ, aⱼ⟩),   where j goes over those rays.
 *
 * Going ray by ray, half of them would have taken their step before ray i. So a smooth misfit is mended about as far as by exact
 * ART, no λ overshoots however dense the rays are, and a small λ leaves ART's weights wᵢ. `crowding` is that sum within one view.
 * The shorter the steps, the more views go together, so that the volume goes through memory less often.
 */
export function frameSweep(
  passes: Passes,
  crowding: Float32Array,
  tables: RayTables,
  order: number[],
): Sweep {
  const c = new Float32Array(crowding.length);
  const [gain, usualGain] = [extremes(crowding).max, mean(crowding)].map((sum) => sum * tables.fullWeight);
  const togetherAt = (relaxation: number): number =>
    clamp(Math.round(SMOOTH_GAIN / (relaxation * gain)), 1, MOST_TOGETHER);
  const sweep: Sweep = (x, { start, stop }, relaxation, direction) => {
    const views = direction > 0 ? order.slice(start, stop) : order.slice(start, stop).toReversed();
    const together = togetherAt(relaxation);
    let solved: number[] = [];
    for (let first = 0; first < views.length; first += together) {
      const next = views.slice(first, first + together);
      passes.pass(x, solved, next);
      for (const [slot, view] of next.entries()) {
        tables.turnTo(view);
        passes.take(slot, tables.predicted);
        // The way back meets rays that were only just fitted, which says little of the misfit.
        if (direction > 0) tables.note([view]);
        solveFrame(tables, tables.predicted, crowding, relaxation, next.length, c);
        passes.put(slot, c);
      }
      solved = next;
    }
    if (solved.length > 0) passes.pass(x, solved, []);
  };
  const chained: Sweep = (x, ...rest) =>
    passes.chained ? passes.chained(x, () => sweep(x, ...rest)) : sweep(x, ...rest);
  chained.reach = (relaxation) => {
    const held = (relaxation * usualGain) / 2;
    return (1 + held) / (1 + togetherAt(relaxation) * held);
  };
  return chained;
}
