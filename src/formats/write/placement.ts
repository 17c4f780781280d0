// Where a volume lies, as the formats of medical imaging want it told.
import type { LengthUnit } from "../../contract/arrays.ts";
import type { ImageFacts } from "../../contract/outputs.ts";

const millimetres: Record<LengthUnit, number> = { nm: 1e-6, um: 1e-3, mm: 1, cm: 10, m: 1e3 };

/** Each list is for x, y and z, which run along the columns, the rows and the slices, and are right-handed. */
export interface Placement {
  lengths: number[];
  /** From voxel to voxel. It is negative along slices in reverse order, which so keep their hand. */
  steps: number[];
  /** The centre of the first voxel. */
  origin: number[];
}

/** In millimetres if the unit is known, since most readers assume them whatever a file says. A plane is one voxel thick. */
export function placementOf({
  axes,
  voxelSize,
  origin,
  unit,
  resolved,
  sliceNumbers,
}: ImageFacts): Placement {
  const names = ["x", "y", "z"] as const;
  const isReversed = (resolved.input?.slices?.step ?? 1) < 0 && (sliceNumbers.length > 1 || origin.z < 0);
  const inSpace = (lengths: ImageFacts["origin"]): number[] =>
    names.map(
      (name) => (name === "z" && isReversed ? 0 - lengths.z : lengths[name]) * millimetres[unit ?? "mm"],
    );
  return {
    lengths: names.map((name) => axes.find((axis) => axis.name === name)?.length ?? 1),
    steps: inSpace(voxelSize),
    origin: inSpace(origin),
  };
}
