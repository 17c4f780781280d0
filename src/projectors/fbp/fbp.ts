import type { PlaneSetup } from "../../geometry/grid.ts";
import { VIEW_GROUP } from "../../kernels/operations.ts";
import type { Image, Workspace } from "../../kernels/workspace.ts";
import { backProjectDirectly } from "./direct.ts";
import { type FilterName, type FilterWindow, viewFilter } from "./filter.ts";
import { backProjectByGridding, fourierGridOf } from "./gridding.ts";
import { detectorsPerPixel, groupsOf, pitchFor, stretchOf } from "./profiles.ts";
import type { Rays } from "./rays.ts";
import { rayWeights } from "./redundancy.ts";

export type BackProjection = "direct" | "gridding";

/** What a sample of a spectrum and a cell of the grid cost, counted in pixels that one view is back-projected on. */
const SAMPLE_COST = 80;
const CELL_COST = 10;
/** With more samples for each detector, the spectra would take many times the memory of the sinogram. */
const MOST_SAMPLES = 4;

/** The cheaper way. It depends on the geometry alone, so that all machines make the same image. */
export function backProjectionFor(setup: PlaneSetup): BackProjection {
  if (setup.fan) return "direct";
  const views = setup.angles.length;
  const { samples, cells } = fourierGridOf(setup);
  const cheaper = SAMPLE_COST * views * samples + CELL_COST * cells ** 2 < views * setup.size ** 2;
  return cheaper && samples <= MOST_SAMPLES * setup.detectors ? "gridding" : "direct";
}

/** The words that FBP takes beside the image: the rays, their filtered projections, and the spectrum halfway to the image. */
export function fbpWords(setup: PlaneSetup): number {
  const { angles, detectors, size } = setup;
  const grid = backProjectionFor(setup) === "gridding" ? fourierGridOf(setup) : { samples: 0, cells: 0 };
  const pitch = pitchFor(Math.max(detectors, stretchOf(setup).length, 2 * grid.samples));
  return angles.length * detectors + groupsOf(angles.length) * VIEW_GROUP * pitch + grid.cells * size;
}

function weigh(row: Float32Array, rays: Float32Array, shares: Float64Array, factor: number): void {
  for (let d = 0; d < rays.length; d++) row[d] = rays[d] * shares[d] * factor;
}

/**
 * Filtered back-projection of the rays over `dataUnit`, with lengths in pixels. A fan's rays are filtered on a
 * detector moved to the axis.
 */
export function filteredBackProjection(
  setup: PlaneSetup,
  workspace: Workspace,
  rays: Rays,
  dataUnit: number,
  filter: FilterName | FilterWindow,
  image: Image,
  way: BackProjection = backProjectionFor(setup),
): void {
  const { detectors } = setup;
  const { arena } = workspace;
  const { views } = rays;
  if (views.length === 0) return;

  arena.scoped(() => {
    const stretch = stretchOf(setup);
    const pitch = pitchFor(
      Math.max(detectors, stretch.length, way === "gridding" ? 2 * fourierGridOf(setup).samples : 0),
    );
    const { address, values } = arena.reserve(groupsOf(views.length) * VIEW_GROUP * pitch);
    const weightsOf = rayWeights(setup, views);
    const scale = detectorsPerPixel(setup) / dataUnit;
    for (const [index, view] of views.entries()) {
      const { arc, shares } = weightsOf(index);
      weigh(values.subarray(index * pitch), rays.bridged(view), shares, arc * scale);
    }
    values.fill(0, views.length * pitch);

    const rows = { address, pitch, angles: views.map((view) => setup.angles[view]) };
    arena.scoped(() =>
      viewFilter(
        workspace,
        views.length,
        detectors,
        stretch,
        filter,
      )({ address, pitch, count: views.length }),
    );
    (way === "gridding" ? backProjectByGridding : backProjectDirectly)(
      setup,
      workspace,
      rows,
      stretch,
      image,
    );
  });
}
