// Steered TV is Σ √(∇uᵀ S ∇u), with S = (I + J / κ²)⁻¹. J is the structure tensor of the last iterate: ∇u ∇uᵀ, averaged over
// the neighbourhood. So where the image has a direction, a step across it costs little, and one along it as much as ever.
// J changes slowly, so it is kept for cells of two voxels a side, which takes less memory than one image.
import { boxOfCells, type ImageBox } from "../../kernels/box.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import { blurOn } from "./blur.ts";

/** With the cell's own width, this σ in cells averages J over 1.5 voxels. */
const NEIGHBOURHOOD = Math.SQRT1_2;

/** No step costs less than it would without steering, over this. */
const MOST_RELIEF = 10;

/** The entries of S, and its determinant. */
const imagesIn = ({ planes }: ImageBox): number => (planes > 1 ? 7 : 4);

export const steeringWords = (box: ImageBox): number => imagesIn(box) * boxOfCells(box).words;

export interface Steering {
  /** Where `tvSteps` finds the field. */
  place: [cells: number, apart: number, stride: number, planeStride: number];
  /** Steers by this image from now on. */
  follow(u: Image, kappa: number): void;
}

/** `weights` are those of TV along the axes of the box. */
export function steeringOn(workspace: Workspace, weights: [number, number, number]): Steering {
  const cells = workspace.reshaped(boxOfCells(workspace.box));
  const { words, stride, planeStride } = cells.box;
  const { address } = workspace.arena.allocate(steeringWords(workspace.box));
  const place: Steering["place"] = [address, words, stride, planeStride];
  const blur = blurOn(
    cells,
    weights.map((weight) => weight * NEIGHBOURHOOD),
  );
  return {
    place,
    follow(u, kappa) {
      workspace.overLines("structure", ...place, u.address, ...weights);
      for (let n = imagesIn(workspace.box) - 1; n > 0; n--)
        blur(address + n * words, address + (n - 1) * words);
      cells.overLines(
        "steer",
        address,
        words,
        Number(workspace.box.planes > 1),
        Math.min(kappa ** -2, 1e20),
        MOST_RELIEF ** 2,
      );
    },
  };
}
