// Where the loop begins.
import { interpolateOnto } from "../geometry/volumes.ts";
import type { Image } from "../kernels/workspace.ts";
import type { CoarseStart, Equations } from "./equations.ts";
import { blurredFbp } from "./fbp.ts";
import type { LoopSettings } from "./loop-settings.ts";

/** From this width on, most of a cold start's sweeps would go into what FBP gives at once. */
export const WARM_FROM = 320;
/** Where λ shrinks more slowly than by this, the views are few or leave a wedge. TV must then fill in much that no coarse solution has. */
const QUICK_DECAY = 2 / 3;

/** Writes a coarse solution into an image, further from the axis than a distance. */
export function writeStart(
  { projector: { grid, layout }, imageUnit }: Equations,
  start: CoarseStart,
  x: Image,
  spared?: number,
): void {
  interpolateOnto(start, grid, x.values, { strides: layout.voxelStrides, factor: 1 / imageUnit, spared });
}

export interface Beginning {
  /** Writes the first iterate, unless that is left to the operator. */
  write?(x: Image): void;
  /** Whether that is a coarse solution, which only needs to be refined. */
  refines: boolean;
}

/** Whether a coarse solution leaves little to do. λ can only fall within a sweep that comes in groups. */
export const isQuick = ({ adaptive, groups, relaxationDecay }: LoopSettings): boolean =>
  adaptive && groups > 1 && relaxationDecay <= QUICK_DECAY;

export function beginningOf(equations: Equations, settings: LoopSettings, start?: CoarseStart): Beginning {
  const [{ preset, operator }, mayRefine] = [settings, isQuick(settings)];
  if (start) return { write: (x) => writeStart(equations, start, x), refines: mayRefine };
  const { geometry, grid, hasOpenEnds } = equations.projector;
  // Most free orbits have no FBP.
  if (geometry.isFree) return { refines: false };
  const refines = mayRefine && grid.shape[2] >= WARM_FROM;
  // Few rays reach open ends. From zero the loop would put all of their attenuation where they happen to cross, and ripples would run
  // from there far into the volume.
  const needsStart = hasOpenEnds && preset === "auto" && operator !== "em";
  return { write: refines || needsStart ? blurredFbp(equations) : undefined, refines };
}
