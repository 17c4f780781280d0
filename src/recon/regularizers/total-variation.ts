import type { Grid } from "../../geometry/grid.ts";
import { MAX_FUSED_STEPS } from "../../kernels/operations.ts";
import type { Image } from "../../kernels/workspace.ts";
import { clamp } from "../../numerics/series.ts";
import type { Projector } from "../../projectors/projector.ts";
import type { Equations } from "../equations.ts";
import type { LoopSettings } from "../loop-settings.ts";
import { blurOn } from "./blur.ts";
import type { Perturbation, Regularizer } from "./regularizer.ts";
import { steeringOn, steeringWords } from "./steering.ts";

/** Under full steering, a step from pixel to pixel counts as an edge from this share of the object's attenuation. */
export const EDGE = 1 / 48;

/** The weight in TV of a difference across slices. It counts per pixel's width, like the other two. */
export function weightAcross({ shape, voxel }: Grid, coupling: number): number {
  return shape[0] > 1 ? (coupling * voxel[2]) / voxel[0] : 0;
}

/** The weights of TV along the axes of the kernels' box. */
function axisWeights({ grid, layout }: Projector, coupling: number): [number, number, number] {
  const across = weightAcross(grid, coupling);
  return layout.sliceAxis === 0 ? [across, 1, 1] : [1, 1, across];
}

/** In the unit of the image. */
export function totalVariation(projector: Projector, x: Image, coupling = 0): number {
  return projector.workspace.overLines("variation", x.address, ...axisWeights(projector, coupling));
}

/** β in the equations' unit. Beyond these limits it acts as 0 or as infinity, and float32 would overflow. */
function scaledBeta(equations: Equations, beta: number): number {
  return clamp(beta / equations.imageUnit, 1e-30, 1e6);
}

/**
 * y = argmin TV(y) + ‖y − x‖² / 2β, by steps on the dual variable p. `chambolle` is the 2004 iteration from
 * p = 0. `warm-start` takes projected gradient steps from the last call's p, and keeps y within the bounds:
 * x changes little between calls, so a few steps do.
 */
function proximalSteps(
  equations: Equations,
  { proxSolver, proxIterations, tau, coupling, blur, steering, attenuation }: LoopSettings,
): Perturbation {
  const { workspace, projector } = equations;
  const warm = proxSolver === "warm-start";
  const [min, max] = warm
    ? [equations.min, equations.max]
    : [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const isDeep = workspace.box.planes > 1;
  const weights = axisWeights(projector, coupling);
  // τ is given for two differences. Its limit is 2 / ‖∇‖², and ‖∇‖² is four times the sum of the squared weights.
  const step = isDeep ? (2 * tau) / Math.hypot(...weights) ** 2 : tau;
  const fused = isDeep ? MAX_FUSED_STEPS.deep : MAX_FUSED_STEPS.flat;
  const [byPlane, byColumn] = [workspace.box.planes, workspace.stride].map((words) => {
    const table = workspace.arena.allocate(words);
    table.values.fill(1);
    return table;
  });
  const bySlice = projector.layout.sliceAxis === 0 ? byColumn : byPlane;
  const field = steering > 0 ? steeringOn(workspace, weights) : undefined;
  return {
    value: (x) => totalVariation(projector, x, coupling) * equations.imageUnit,
    blur:
      blur > 0
        ? blurOn(
            workspace,
            weights.map((weight) => weight * blur),
          )
        : undefined,
    follow: (x) => field?.follow(x, (EDGE * (attenuation ?? 1)) / steering / equations.imageUnit),
    prox(x, userBeta, y, state, shares) {
      if (shares) bySlice.values.set(shares);
      else bySlice.values.fill(1);
      const beta = scaledBeta(equations, userBeta);
      const fields = state.buffers.map(({ address }) => address);
      // The kernel holds q = β·p. Where the image is flat already a greater β leaves q as it is, so q is never scaled up.
      const kept = warm ? Math.min(1, beta / state.beta) : 0;
      if (kept !== 1) for (const q of fields) workspace.overLines("combine", q, kept, q, 0, q);
      state.beta = beta;
      const images = [y.address, x.address, fields[0], fields[1], fields[2] ?? 0] as const;
      const numbers = [
        ...weights,
        byPlane.address,
        byColumn.address,
        beta,
        step,
        min,
        max,
        Number(warm),
      ] as const;
      for (let left = proxIterations; left > 0; left -= fused)
        for (const seam of [0, 1])
          workspace.overLines(
            "tvSteps",
            ...images,
            ...numbers,
            Math.min(left, fused),
            seam,
            ...(field?.place ?? ([0, 0, 0, 0] as const)),
          );
    },
  };
}

export const tvProximal: Regularizer = {
  keys: ["coupling", "blur", "steering", "proxSolver", "proxIterations", "tau"],
  // With fewer, the ends of a block would show in side views.
  halo: 3,
  buffers: (axes) => axes,
  scratch: steeringWords,
  flattens: true,
  suitsSubsets: true,
  // With a third difference, the dual variable that holds the same noise back is smaller by this.
  scale: (shift, { attenuation, across }) => (shift * attenuation) / (1 + across ** 2 / 2),
  on: proximalSteps,
};

/** Writes a subgradient of each slice's TV at x into u. It leaves out the terms whose root is 0. */
function subgradient({ grid, layout }: Projector, x: Float32Array, u: Float32Array): void {
  const [[slices, rows, columns], { slice, row: down, column: right }] = [grid.shape, layout.voxelStrides];
  u.fill(0);
  for (let line = 0; line < slices * (rows - 1); line++) {
    const start = Math.floor(line / (rows - 1)) * slice + (line % (rows - 1)) * down;
    for (let n = start; n < start + (columns - 1) * right; n += right) {
      const across = x[n + right] - x[n];
      const below = x[n + down] - x[n];
      if (across === 0 && below === 0) continue;
      const inverse = 1 / Math.sqrt(across * across + below * below);
      u[n] -= (across + below) * inverse;
      u[n + right] += across * inverse;
      u[n + down] += below * inverse;
    }
  }
}

/** y = x − β·u / ‖u‖ for a subgradient u of TV at x. */
export const tvSubgradient: Regularizer = {
  keys: [],
  halo: 0,
  buffers: () => 0,
  scratch: () => 0,
  flattens: true,
  suitsSubsets: false,
  // β is the norm of the whole move.
  scale: (shift, { attenuation, size }) => 1.5 * size * shift * attenuation,
  on: (equations) => ({
    value: (x) => totalVariation(equations.projector, x) * equations.imageUnit,
    prox(x, beta, y) {
      const { workspace } = equations;
      subgradient(equations.projector, x.values, y.values);
      const norm = Math.sqrt(workspace.overLines("squaredDistance", y.address, 0));
      workspace.overLines(
        "combine",
        y.address,
        1,
        x.address,
        norm && -scaledBeta(equations, beta) / norm,
        y.address,
      );
    },
  }),
};
