import { type Volume, type Voxel, voxelOf } from "./volume.ts";

/** What lengths are told in. Without a unit, that is the width of a pixel. */
export function lengthScale({ spacing, unit }: Pick<Volume, "spacing" | "unit">): {
  step: Voxel;
  unit: string;
} {
  return unit ? { step: spacing, unit } : { step: voxelOf((axis) => spacing[axis] / spacing.x), unit: "px" };
}

/** The greatest of 1, 2 and 5 times a power of ten that is at most `length`. */
export function roundLength(length: number): number {
  const [digits, exponent] = length.toExponential().split("e");
  return Number(`${[5, 2, 1].find((digit) => digit <= Number(digits))}e${exponent}`);
}
