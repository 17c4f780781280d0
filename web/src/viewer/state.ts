import { Observable } from "../ui/observable.ts";
import type { ColourMap } from "./palette.ts";
import type { Plane } from "./planes.ts";
import { clamp, crop, type Pixel, type Range } from "./raster.ts";
import { statisticsOf, typicalRange } from "./statistics.ts";
import { revealing, wholeVolume, zoomed } from "./viewport.ts";
import { type Axis, axes, type Layout, planeAxes, type Volume, type Voxel, voxelOf } from "./volume.ts";

/** A line or a rectangle, drawn in the plane across `axis`. */
export interface Mark {
  kind: "line" | "region";
  axis: Axis;
  from: Pixel;
  to: Pixel;
}

const fewestPixelsShown = 8;

export function pixelIn(axis: Axis, voxel: Voxel): Pixel {
  return { row: voxel[planeAxes[axis].down], column: voxel[planeAxes[axis].right] };
}

/** What the panes and controls of one viewer share, so that they move together. */
export class ViewerState {
  readonly layout: Observable<Layout>;
  /** Where the three planes cross. */
  readonly position: Observable<Voxel>;
  /** The view that was used last. The keys, the histogram and a new mark belong to it. */
  readonly active = new Observable<Axis>("z");
  /** What is on screen, which follows the position as fast as it can be loaded. */
  readonly drawn = noPlanes();
  /** The planes at the position, while their exact values are there. Whatever is put in figures comes from these. */
  readonly exact = noPlanes();
  /** It is taken from the first final plane that shows something and then stays, so that equal values look equal throughout a volume. */
  readonly window = new Observable<Range | undefined>(undefined);
  readonly colours = new Observable<ColourMap>("grey");
  readonly viewport = new Observable(wholeVolume);
  /** The voxel whose value is read out. */
  readonly cursor = new Observable<Voxel | undefined>(undefined);
  /** While there is a mark, dragging draws it anew. */
  readonly mark = new Observable<Mark | undefined>(undefined);
  /** The viewer's own choice. One that was fitted to a sketch or to a part of a plane is a makeshift. */
  #fitted: { window?: Range; isMakeshift: boolean } = { isMakeshift: true };

  constructor(readonly volume: Volume) {
    const middle = voxelOf((axis) => Math.floor(volume.shape[axis] / 2));
    this.layout = new Observable(volume.layouts[0]);
    this.position = new Observable({ ...middle, z: volume.start ?? middle.z });
    // A view may become the active one after its plane has come.
    this.active.onChange((axis) => this.#fitTo(this.drawn[axis].value));
    this.layout.watch((layout) => {
      this.active.value = layout === "all" ? "z" : layout;
      if (this.mark.value && !this.visibleAxes.includes(this.mark.value.axis)) this.mark.value = undefined;
    });
    for (const axis of axes) {
      const renew = (): void => {
        const plane = this.drawn[axis].value;
        const isExact = plane?.index === this.position.value[axis] && !plane.isCoarse;
        this.exact[axis].value = isExact ? plane : undefined;
      };
      for (const source of [this.position, this.drawn[axis]]) source.onChange(renew);
    }
  }

  /** Whether it was the user who set the window. */
  get isWindowChosen(): boolean {
    return this.window.value !== this.#fitted.window;
  }

  /** The window, unless it is one that the viewer will replace. */
  get settledWindow(): Range | undefined {
    return this.isWindowChosen || !this.#fitted.isMakeshift ? this.window.value : undefined;
  }

  /** Puts a plane on screen. Until the window is settled, it may come from that plane. */
  show(axis: Axis, plane: Plane): void {
    this.drawn[axis].value = plane;
    if (axis === this.active.value) this.#fitTo(plane);
  }

  #fitTo(plane?: Plane): void {
    if (!plane || this.settledWindow || (this.window.value && !plane.isFinal)) return;
    const { values } = plane.rasters[0];
    const { min = 0, max = 0 } = statisticsOf(values) ?? {};
    // An empty slice says nothing of the volume's values.
    if (min === max) return;
    this.#fitted = { window: typicalRange(values), isMakeshift: !plane.isFinal };
    this.window.value = this.#fitted.window;
  }

  get visibleAxes(): readonly Axis[] {
    return this.layout.value === "all" ? axes : [this.layout.value];
  }

  /** The nearest voxel that the volume has. */
  inside(voxel: Voxel): Voxel {
    return voxelOf((axis) => clamp(Math.floor(voxel[axis]), 0, this.volume.shape[axis] - 1));
  }

  /** A voxel's centre, from 0 to 1 along each axis. */
  placeOf(voxel: Voxel): Voxel {
    return voxelOf((axis) => (voxel[axis] + 0.5) / this.volume.shape[axis]);
  }

  moveTo(change: Partial<Voxel>): void {
    const next = this.inside({ ...this.position.value, ...change });
    if (axes.every((axis) => next[axis] === this.position.value[axis])) return;
    this.position.value = next;
    // The cursor stays over its pixel while the planes pass under it.
    if (this.cursor.value) this.cursor.value = this.inside({ ...this.cursor.value, ...change });
    const moved = this.placeOf(next);
    const place = voxelOf((axis) => (axis in change ? moved : this.viewport.value.centre)[axis]);
    if (this.viewport.value.zoom > 1) this.viewport.value = revealing(this.viewport.value, place);
  }

  zoomBy(factor: number, anchor: Voxel = this.placeOf(this.cursor.value ?? this.position.value)): void {
    const most = Math.max(1, this.volume.shape.x / fewestPixelsShown);
    this.viewport.value = zoomed(
      this.viewport.value,
      clamp(this.viewport.value.zoom * factor, 1, most),
      anchor,
    );
  }

  /** Fits the window to the region, or else to the active view. */
  fitWindow(): void {
    const mark = this.mark.value?.kind === "region" ? this.mark.value : undefined;
    // A region's pixels are those of the sharp plane, while a whole plane's coarse values do as well.
    const raster = (mark ? this.exact[mark.axis] : this.drawn[this.active.value]).value?.rasters[0];
    const range = raster && typicalRange((mark ? crop(raster, mark.from, mark.to) : raster).values);
    if (range) this.window.value = range;
  }

  /** Puts a line across what the active view has in sight, or a rectangle in the middle of that; or takes that mark away. */
  toggleMark(kind: Mark["kind"]): void {
    const axis = this.active.value;
    const { zoom, centre } = this.viewport.value;
    const at = (right: number, down: number): Pixel => {
      const share = (along: Axis): number =>
        centre[along] + (along === planeAxes[axis].right ? right : down) / zoom;
      return pixelIn(axis, this.inside(voxelOf((along) => share(along) * this.volume.shape[along])));
    };
    const [from, to] = kind === "line" ? [at(-0.5, 0), at(0.5, 0)] : [at(-0.1, -0.1), at(0.1, 0.1)];
    this.mark.value = this.mark.value?.kind === kind ? undefined : { kind, axis, from, to };
  }
}

function noPlanes(): Record<Axis, Observable<Plane | undefined>> {
  const none = (): Observable<Plane | undefined> => new Observable<Plane | undefined>(undefined);
  return { z: none(), y: none(), x: none() };
}
