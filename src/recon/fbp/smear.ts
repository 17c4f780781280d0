import { type Address, VIEW_GROUP } from "../../kernels/operations.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import type { Geometry } from "../geometry.ts";
import type { System } from "../system.ts";
import { detectorsPerPixel, groupsOf, type Stretch, type ViewRows } from "./profiles.ts";

const SIGHT_FIELDS = 6;

/**
 * Pixel (i, j) falls on a view's profile at (n + ni·i + nj·j) / (w + wi·i + wj·j). The divisor is its depth from
 * the source over the axis's.
 */
export function sightOf(geometry: Geometry, size: number, { start }: Stretch, angle: number): number[] {
  const { center, pixelSize, fan } = geometry;
  const depthPerPixel = fan ? pixelSize / fan.sourceToOrigin : 0;
  const scale = detectorsPerPixel(geometry);
  const middle = (size - 1) / 2;
  const axis = center - start;
  // With x = j − middle and y = middle − i, that place is axis + (x cos θ + y sin θ) / depth.
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const [wi, wj] = [-cos * depthPerPixel, -sin * depthPerPixel];
  const [ni, nj] = [axis * wi - sin * scale, axis * wj + cos * scale];
  return [axis - middle * (ni + nj), ni, nj, 1 - middle * (wi + wj), wi, wj];
}

/** The sights of these views in the arena, group by group. */
export function sightsOf(
  geometry: Geometry,
  { arena, size }: Workspace,
  stretch: Stretch,
  angles: number[],
): Address {
  const sights = arena.allocate(groupsOf(angles.length) * SIGHT_FIELDS * VIEW_GROUP);
  for (const [view, angle] of angles.entries()) {
    const place = view + Math.floor(view / VIEW_GROUP) * (SIGHT_FIELDS - 1) * VIEW_GROUP;
    for (const [field, value] of sightOf(geometry, size, stretch, angle).entries())
      sights.values[place + field * VIEW_GROUP] = value;
  }
  return sights.address;
}

/** The direct back-projection: each pixel adds up the profiles where it falls on them, over its depth squared. */
export function smearProfiles(
  { geometry, workspace }: System,
  rows: ViewRows,
  stretch: Stretch,
  image: Image,
): void {
  const { address, pitch, angles } = rows;
  const sights = sightsOf(geometry, workspace, stretch, angles);
  const fan = geometry.fan ? 1 : 0;
  workspace.overLines("smear", image.address, address, pitch, stretch.length, angles.length, sights, fan);
}
