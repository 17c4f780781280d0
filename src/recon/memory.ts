import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import { voxelsIn } from "../geometry/grid.ts";
import type { Projector } from "../projectors/projector.ts";
import { operators } from "./operators/index.ts";
import { regularizers } from "./regularizers/index.ts";
import { choicesOf } from "./settings.ts";

/** The image. The loop adds the trial, the image between two subsets, and the momentum's. */
const IMAGES = { fbp: 1, loop: 4 };

/** About how many bytes a solve takes, as its parts declare them, and how many of those the kernels must address. */
export function memoryNeeded(
  projector: Projector,
  params: AlgorithmParams = {},
  isMasked = true,
): { bytes: number; kernelBytes: number } {
  const { method, operator } = choicesOf(params);
  const { box } = projector.layout;
  const buffers = operators[operator].buffers + (regularizers[method]?.buffers(box.planes > 1 ? 3 : 2) ?? 0);
  const images = Number(isMasked) + (method === "fbp" ? IMAGES.fbp : IMAGES.loop + buffers);
  const { inside, outside } = projector.memory(method === "fbp" ? "fbp" : "iterative");
  const kernelBytes = 4 * (images * box.words + (regularizers[method]?.scratch(box) ?? 0) + inside);
  return { kernelBytes, bytes: kernelBytes + 4 * (outside + voxelsIn(projector.grid)) };
}
