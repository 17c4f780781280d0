import type { SliceMetrics } from "../../contract/metrics.ts";
import type { Geometry } from "../../geometry/geometry.ts";
import type { Grid } from "../../geometry/grid.ts";
import { leastElevation, pitchAtAxis, viewsPerVoxel } from "../../geometry/sight.ts";
import { type Upright, uprightOf } from "../../geometry/upright.ts";
import { MAX_PARTS } from "../../kernels/board.ts";
import type { Image } from "../../kernels/workspace.ts";
import { spreadIndices } from "../../numerics/series.ts";
import { crowdingOf } from "../cone/crowding.ts";
import { ConePasses, passWords, zoomOf } from "../cone/passes.ts";
import type { FilterName, FilterWindow } from "../fbp/filter.ts";
import { filterOrbit } from "../fbp/orbit.ts";
import type { Rays } from "../fbp/rays.ts";
import { squaredMisfit } from "../fbp/residual.ts";
import { FRAMES, FrameProjector, SLOTS } from "../frame-projector.ts";
import { MOST_TOGETHER, type Passes } from "../frame-sweep.ts";
import { type CircleSetup, columnLayout, type MemoryLayout } from "../layout.ts";
import type { KernelOptions, Projector, Words } from "../projector.ts";
import { setupOf } from "../setup.ts";
import { type Face, facesOf } from "./faces.ts";
import { FacePasses, faceWords } from "./passes.ts";

type UprightSetup = CircleSetup & Pick<Upright, "isReversed">;

/** The cone's kernels take up to so many slices for a row, or rows for a slice. */
const MOST_ZOOM = 2;

/** Undefined unless the cone's kernels can take the orbit. */
function uprightSetupOf(geometry: Geometry, grid: Grid, options: KernelOptions): UprightSetup | undefined {
  const upright = geometry.beam === "cone" && !options.isGeneral ? uprightOf(geometry) : undefined;
  const setup = upright && setupOf(geometry, grid, options, upright.circle);
  if (!upright || !setup || Math.max(zoomOf(setup), 1 / zoomOf(setup)) > MOST_ZOOM) return undefined;
  return { ...setup, ...upright, firstSlice: setup.centerRow + grid.origin[0] / grid.voxel[0] };
}

/** Turns a frame between the geometry's order and the circle's, in place. */
function reorder(frame: Float32Array, { isReversed, detectors }: UprightSetup): Float32Array {
  if (isReversed.rows) frame.reverse();
  if (isReversed.rows !== isReversed.columns)
    for (let start = 0; start < frame.length; start += detectors)
      frame.subarray(start, start + detectors).reverse();
  return frame;
}

/** So many views stand for all in the memory that their faces take, and in the residual of FBP. */
const SAMPLED = 24;

/** And so many in how closely their rays crowd. */
const CROWDED = 7;

/** FBP's faces reach beyond the detector, and take up to so many times the room. */
const FILTERED_ROOM = 4;

/** Any orbit, and any slices. An upright circle or helix goes through the cone's kernels. */
export class OrbitProjector extends FrameProjector<UprightSetup | undefined> implements Projector {
  readonly layout: MemoryLayout;
  readonly usualSquaredNorm: number;
  readonly viewsPerVoxel: number;
  readonly hasOpenEnds = true;
  /** The length in pixels of the usual ray through the whole volume. */
  readonly #chord: number;
  #crowding?: Float32Array;

  constructor(geometry: Geometry, grid: Grid, options: KernelOptions) {
    super(geometry, grid, uprightSetupOf(geometry, grid, options), options);
    const [slices, size] = grid.shape;
    const { size: width = size, depth = slices, views = viewsPerVoxel(geometry, grid) } = options.whole ?? {};
    const elevation = leastElevation(geometry);
    this.layout = columnLayout({ size, slices });
    this.viewsPerVoxel = views;
    this.#chord = Math.min(width, (depth * grid.voxel[0]) / grid.voxel[2] / Math.sin(elevation));
    this.usualSquaredNorm = (2 / 3) * this.#chord;
  }

  #facesOf(count: number): Face[][] {
    return spreadIndices(this.geometry.views, count).map((view) => facesOf(this.geometry, this.grid, view));
  }

  protected openPasses(): Passes {
    const { setup, geometry, workspace } = this;
    if (!setup)
      return new FacePasses(geometry, this.grid, workspace, this.#facesOf(geometry.views), MOST_TOGETHER);
    const [passes, copy] = [new ConePasses(setup, workspace, SLOTS), this.table()];
    return {
      put(slot, frame) {
        copy.set(frame);
        passes.put(slot, reorder(copy, setup));
      },
      pass: (image, backs, forwards) => passes.pass(image, backs, forwards),
      take(slot, frame) {
        passes.take(slot, frame);
        reorder(frame, setup);
      },
    };
  }

  /** That is the density of rays along the longest of them, or more where some views show more, as near the source. */
  protected crowding(): Float32Array {
    const { setup, geometry, grid, workspace } = this;
    if (setup) return reorder(crowdingOf(setup), setup);
    if (this.#crowding) return this.#crowding;
    const [across, up] = [grid.voxel[2] / pitchAtAxis(geometry), grid.voxel[0] / pitchAtAxis(geometry, "up")];
    const [most, frame] = [
      this.table().fill(Math.SQRT2 * this.#chord * Math.max(across, 1) * Math.max(up, 1)),
      this.table(),
    ];
    for (const view of spreadIndices(geometry.views, CROWDED)) {
      workspace.arena.scoped(() => {
        const x = workspace.image();
        this.back(frame.fill(1), x, [view]);
        this.forward(x, frame, [view]);
      });
      for (let ray = 0; ray < most.length; ray++) most[ray] = Math.max(most[ray], frame[ray]);
    }
    this.#crowding = most;
    return most;
  }

  memory(method: "iterative" | "fbp"): Words {
    const { setup, geometry, grid } = this;
    const general = (room: number): number =>
      faceWords(geometry, grid, this.#facesOf(SAMPLED), room * MOST_TOGETHER, MAX_PARTS);
    const own = setup ? passWords(setup, SLOTS, MAX_PARTS) : general(1);
    return {
      inside: method === "fbp" ? Math.max(own, general(FILTERED_ROOM)) : own,
      outside: FRAMES * geometry.rows * geometry.detectors,
    };
  }

  filteredBack(
    rays: Rays,
    dataUnit: number,
    filter: FilterName | FilterWindow,
    x: Image,
    onProgress?: (done: number) => void,
  ): void {
    this.workspace.arena.scoped(() => filterOrbit(this, rays, dataUnit, filter, x, onProgress));
  }

  sampledResidual(x: Image, rays: Rays, dataUnit: number): Pick<SliceMetrics, "residual" | "residualViews"> {
    const [views, frame, { rows, detectors }] = [
      spreadIndices(rays.views.length, SAMPLED),
      this.table(),
      this.geometry,
    ];
    let squares = 0;
    for (const view of views.map((index) => rays.views[index])) {
      this.forward(x, frame, [view]);
      for (let row = 0; row < rows; row++)
        squares += squaredMisfit(frame.subarray(row * detectors), rays.of(view, row), dataUnit);
    }
    return {
      residual: Math.sqrt((squares * rays.views.length) / views.length) || 0,
      ...(views.length < rays.views.length && { residualViews: views.length }),
    };
  }
}
