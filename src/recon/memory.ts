import { MAX_ARENA_BYTES } from "../kernels/arena.ts";
import { RUN_GAP } from "../kernels/operations.ts";
import { imageWords } from "../kernels/workspace.ts";
import { type Geometry, gridSize, spacingAtAxis } from "./geometry.ts";

/** The kernels address 32 bits, so no slice may need more than this, whatever the machine has. */
export const MAX_SLICE_BYTES = MAX_ARENA_BYTES;

/** The iterate, its trial and the last one, two dual fields, the mask, two for the operator or its groups, and the result. */
const IMAGES = 9;
/** Tables by ray, in the kernels and beside them, apart from the bands of A·Aᵀ. */
const TABLES = 15;

/**
 * About how many bytes one slice takes while it is reconstructed. FBP takes less, except that it fills its views
 * up to a group of 32: with fewer than 16 it can take up to 1 KiB more for each detector.
 */
export function memoryNeeded(geometry: Geometry): number {
  const bands = Math.min(15, Math.ceil((2 * geometry.pixelSize) / spacingAtAxis(geometry)) + 1);
  // The densest rays go in runs of 16, and each run has its gap in the tables.
  const slots = bands === 15 ? geometry.detectors * (1 + RUN_GAP / 16) : geometry.detectors + 2 * RUN_GAP;
  return (
    4 *
    (IMAGES * imageWords(gridSize(geometry)) +
      geometry.angles.length * (TABLES * slots + bands * geometry.detectors))
  );
}
