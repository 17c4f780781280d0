import { h } from "../ui/dom.ts";
import { colourMaps, divergingStops, paint } from "./palette.ts";
import type { Range, Raster } from "./raster.ts";
import type { ViewerState } from "./state.ts";
import { typicalRange } from "./statistics.ts";
import { type Placement, placement } from "./viewport.ts";
import { type Axis, planeAxes, type Voxel } from "./volume.ts";

/** A canvas that shows a raster in the viewer's window, colours and zoom. */
export class Picture {
  readonly canvas = h("canvas");
  /** The values that the colours span. Undefined while none is finished. */
  range: Range | undefined;
  readonly #painted = h("canvas");
  #paintedFrom: unknown[] = [];

  constructor(
    private readonly state: ViewerState,
    private readonly axis: Axis,
    private readonly isDifference = false,
  ) {}

  /** In CSS pixels. */
  get placement(): Placement {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    return placement(this.state.volume, this.axis, this.state.viewport.value, { width, height });
  }

  /** The place in the volume under a point of the browser's window. */
  placeUnder({ x, y }: { x: number; y: number }): Voxel {
    const box = this.canvas.getBoundingClientRect();
    const { left, top, width, height } = this.placement;
    const { right, down } = planeAxes[this.axis];
    return {
      ...this.state.placeOf(this.state.position.value),
      [right]: (x - box.left - left) / width,
      [down]: (y - box.top - top) / height,
    };
  }

  /** Returns the context, scaled to CSS pixels, for whatever goes on top. */
  draw(raster: Raster): CanvasRenderingContext2D {
    this.#repaint(raster);
    const { canvas } = this;
    const { left, top, width, height } = this.placement;
    const [wide, high] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
      Math.round(side * devicePixelRatio),
    );
    if (canvas.width !== wide || canvas.height !== high) Object.assign(canvas, { width: wide, height: high });
    const context = canvas.getContext("2d") as CanvasRenderingContext2D;
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    if (raster.values.includes(Number.NaN)) {
      context.fillStyle = hatching(context);
      context.fillRect(left, top, width, height);
    }
    // Once voxels are large enough to be told apart, they are shown as they are.
    context.imageSmoothingEnabled = width / this.state.volume.shape[planeAxes[this.axis].right] < 3;
    context.imageSmoothingQuality = width < raster.width ? "high" : "low";
    context.drawImage(this.#painted, left, top, width, height);
    return context;
  }

  #repaint(raster: Raster): void {
    const { window, colours } = this.state;
    const from = this.isDifference ? [raster] : [raster, window.value, colours.value];
    if (from.every((source, i) => source === this.#paintedFrom[i])) return;
    this.#paintedFrom = from;
    this.range = this.isDifference ? aroundZero(raster) : (window.value ?? typicalRange(raster.values));
    const stops = this.isDifference ? divergingStops : colourMaps[colours.value].stops;
    paint(this.#painted, raster, this.range ?? { min: 0, max: 1 }, stops);
  }
}

function aroundZero({ values }: Raster): Range | undefined {
  const range = typicalRange(values);
  const reach = range && Math.max(-range.min, range.max);
  return reach ? { min: -reach, max: reach } : undefined;
}

/** What is not finished must not look like air. */
function hatching(context: CanvasRenderingContext2D): CanvasPattern {
  const tile = h("canvas", { width: 12, height: 12 });
  const pen = tile.getContext("2d") as CanvasRenderingContext2D;
  pen.fillStyle = "#1b242d";
  pen.fillRect(0, 0, 12, 12);
  pen.strokeStyle = "#33414f";
  pen.stroke(new Path2D("M0 12L12 0"));
  return context.createPattern(tile, "repeat") as CanvasPattern;
}
