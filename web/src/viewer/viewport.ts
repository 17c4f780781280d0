import { clamp } from "./raster.ts";
import { type Axis, planeAxes, type Volume, type Voxel, voxelOf } from "./volume.ts";

/** The part of the volume that is on screen. Places in it run from 0 to 1 along each axis. */
export interface Viewport {
  zoom: number;
  centre: Voxel;
}

export interface Size {
  width: number;
  height: number;
}

/** Where the whole of a plane lies on a canvas. It may reach past the edges. */
export interface Placement extends Size {
  left: number;
  top: number;
}

export const wholeVolume: Viewport = { zoom: 1, centre: voxelOf(() => 0.5) };

function keptInside(zoom: number, centre: (axis: Axis) => number): Viewport {
  return { zoom, centre: voxelOf((axis) => clamp(centre(axis), 0.5 / zoom, 1 - 0.5 / zoom)) };
}

export function centredOn({ zoom }: Viewport, place: Voxel): Viewport {
  return keptInside(zoom, (axis) => place[axis]);
}

/** Magnifies to `zoom`, keeping the place `anchor` where it is on screen. */
export function zoomed(view: Viewport, zoom: number, anchor: Voxel): Viewport {
  return keptInside(zoom, (axis) => anchor[axis] + ((view.centre[axis] - anchor[axis]) * view.zoom) / zoom);
}

/** Moves the view so that the place `grabbed` appears where `under` is now. */
export function dragged({ zoom, centre }: Viewport, grabbed: Voxel, under: Voxel): Viewport {
  return keptInside(zoom, (axis) => centre[axis] + grabbed[axis] - under[axis]);
}

/** Moves the view no further than needed to show `place`. */
export function revealing({ zoom, centre }: Viewport, place: Voxel): Viewport {
  return keptInside(zoom, (axis) =>
    clamp(centre[axis], place[axis] - 0.48 / zoom, place[axis] + 0.48 / zoom),
  );
}

/** At a zoom of 1 the plane fits the canvas, in its true proportions. */
export function placement(
  { shape, spacing }: Pick<Volume, "shape" | "spacing">,
  axis: Axis,
  { zoom, centre }: Viewport,
  canvas: Size,
): Placement {
  const { right, down } = planeAxes[axis];
  const [across, along] = [shape[right] * spacing[right], shape[down] * spacing[down]];
  const scale = zoom * Math.min(canvas.width / across, canvas.height / along);
  const [width, height] = [across * scale, along * scale];
  return {
    width,
    height,
    left: canvas.width / 2 - centre[right] * width,
    top: canvas.height / 2 - centre[down] * height,
  };
}
