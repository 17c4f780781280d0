import type { PlaneSetup } from "../../geometry/grid.ts";
import { type Address, VIEW_GROUP } from "../../kernels/operations.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import { detectorsPerPixel, groupsOf, type Stretch, type ViewRows } from "./profiles.ts";

const MATRIX_FIELDS = 6;

/**
 * Pixel (i, j) falls on a view's profile at (n + ni·i + nj·j) / (w + wi·i + wj·j). The divisor is its depth from
 * the source over the axis's.
 */
export function projectionMatrix(
  setup: PlaneSetup,
  size: number,
  { start }: Stretch,
  angle: number,
): number[] {
  const { center, pixelSize, fan } = setup;
  const depthPerPixel = fan ? pixelSize / fan.sourceToOrigin : 0;
  const scale = detectorsPerPixel(setup);
  const middle = (size - 1) / 2;
  const axis = center - start;
  // With x = j − middle and y = middle − i, that place is axis + (x cos θ + y sin θ) / depth.
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const [wi, wj] = [-cos * depthPerPixel, -sin * depthPerPixel];
  const [ni, nj] = [axis * wi - sin * scale, axis * wj + cos * scale];
  return [axis - middle * (ni + nj), ni, nj, 1 - middle * (wi + wj), wi, wj];
}

/** The projection matrices of these views in the arena, group by group. */
export function projectionMatrices(
  setup: PlaneSetup,
  { arena, size }: Workspace,
  stretch: Stretch,
  angles: number[],
): Address {
  const matrices = arena.allocate(groupsOf(angles.length) * MATRIX_FIELDS * VIEW_GROUP);
  for (const [view, angle] of angles.entries()) {
    const place = view + Math.floor(view / VIEW_GROUP) * (MATRIX_FIELDS - 1) * VIEW_GROUP;
    for (const [field, value] of projectionMatrix(setup, size, stretch, angle).entries())
      matrices.values[place + field * VIEW_GROUP] = value;
  }
  return matrices.address;
}

/** The direct back-projection: each pixel adds up the profiles where it falls on them, over its depth squared. */
export function backProjectDirectly(
  setup: PlaneSetup,
  workspace: Workspace,
  rows: ViewRows,
  stretch: Stretch,
  image: Image,
): void {
  const { address, pitch, angles } = rows;
  const matrices = projectionMatrices(setup, workspace, stretch, angles);
  const fan = setup.fan ? 1 : 0;
  workspace.overLines(
    "backProjectFiltered",
    image.address,
    address,
    pitch,
    stretch.length,
    angles.length,
    matrices,
    fan,
  );
}
