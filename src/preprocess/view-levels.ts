import { invalidParameter } from "../contract/problem.ts";
import type { Scan } from "../scan/scan.ts";
import { viewAt } from "../scan/sinogram.ts";
import { onSinogram, type SinogramStep } from "./step.ts";

/** Turns each line integral p of a view into (p − offset) / gain. A view whose gain is 0 is left out. */
export function viewLevels({ params, shape }: Scan): SinogramStep | undefined {
  const { gains, offsets } = params.input?.viewLevels ?? {};
  for (const [name, list] of Object.entries({ gains, offsets })) {
    if (!list || list.length === shape.views) continue;
    throw invalidParameter(
      `input.viewLevels.${name} has ${list.length} values, but the file has ${shape.views} views. Give one for each, whether input.views selects it or not.`,
    );
  }
  if (!gains && !offsets) return undefined;
  return onSinogram([gains, offsets], (sinogram) => {
    for (let view = 0; view < sinogram.views; view++) {
      const [rays, offset, factor] = [
        viewAt(sinogram, view),
        offsets?.[view] ?? 0,
        1 / (gains ? gains[view] || Number.NaN : 1),
      ];
      for (let d = 0; d < rays.length; d++) rays[d] = (rays[d] - offset) * factor;
    }
    return { ...sinogram };
  });
}
