import { VIEW_GROUP } from "../../kernels/operations.ts";
import type { Image } from "../../kernels/workspace.ts";
import { type Geometry, gridSize } from "../geometry.ts";
import type { System } from "../system.ts";
import { type FilterName, filterViews } from "./filter.ts";
import { gridOf, gridProfiles } from "./gridding.ts";
import { detectorsPerPixel, groupsOf, pitchFor, stretchOf } from "./profiles.ts";
import type { Rays } from "./rays.ts";
import { rayWeights } from "./redundancy.ts";
import { smearProfiles } from "./smear.ts";

export type BackProjection = "direct" | "gridding";

/** What a sample of a spectrum and a cell of the grid cost, counted in pixels that one view is smeared over. */
const SAMPLE_COST = 80;
const CELL_COST = 10;
/** With more samples for each detector, the spectra would take many times the memory of the sinogram. */
const MOST_SAMPLES = 4;

/** The cheaper way. It depends on the geometry alone, so that all machines make the same image. */
export function backProjectionFor(geometry: Geometry): BackProjection {
  if (geometry.fan) return "direct";
  const views = geometry.angles.length;
  const { samples, cells } = gridOf(geometry);
  const cheaper = SAMPLE_COST * views * samples + CELL_COST * cells ** 2 < views * gridSize(geometry) ** 2;
  return cheaper && samples <= MOST_SAMPLES * geometry.detectors ? "gridding" : "direct";
}

function weigh(row: Float32Array, rays: Float32Array, shares: Float64Array, factor: number): void {
  for (let d = 0; d < rays.length; d++) row[d] = rays[d] * shares[d] * factor;
}

/**
 * Filtered back-projection of the rays over `dataUnit`, with lengths in pixels. A fan's rays are filtered on a
 * detector moved to the axis.
 */
export function filteredBackProjection(
  system: System,
  rays: Rays,
  dataUnit: number,
  filter: FilterName,
  way: BackProjection = backProjectionFor(system.geometry),
): Image {
  const { geometry, workspace } = system;
  const { detectors } = geometry;
  const { arena } = workspace;
  const { views } = rays;
  const image = workspace.image();
  if (views.length === 0) return image;

  arena.scoped(() => {
    const stretch = stretchOf(geometry);
    const pitch = pitchFor(
      Math.max(detectors, stretch.length, way === "gridding" ? 2 * gridOf(geometry).samples : 0),
    );
    const { address, values } = arena.reserve(groupsOf(views.length) * VIEW_GROUP * pitch);
    const weightsOf = rayWeights(geometry, views);
    const scale = detectorsPerPixel(geometry) / dataUnit;
    for (const [index, view] of views.entries()) {
      const { arc, shares } = weightsOf(index);
      weigh(values.subarray(index * pitch), rays.bridged(view), shares, arc * scale);
    }
    values.fill(0, views.length * pitch);

    const rows = { address, pitch, angles: views.map((view) => geometry.angles[view]) };
    arena.scoped(() =>
      filterViews(workspace, { address, pitch, count: views.length }, detectors, stretch, filter),
    );
    (way === "gridding" ? gridProfiles : smearProfiles)(system, rows, stretch, image);
  });
  return image;
}
