import { div, h } from "../ui/dom.ts";
import { formatFloat32, formatNumber } from "../ui/format.ts";
import { oncePerFrame, onResize } from "../ui/tasks.ts";
import { drawOverlay } from "./overlay.ts";
import { Picture } from "./picture.ts";
import { followPointer } from "./pointer.ts";
import { type Raster, valueAt } from "./raster.ts";
import { lengthScale, roundLength } from "./scale.ts";
import { pixelIn, type ViewerState } from "./state.ts";
import { type Axis, planeAxes, planeNames, stepsOf } from "./volume.ts";
import { followWheel } from "./wheel.ts";

/** One layer of one plane, with its name, the value under the cursor and a scale bar. */
export function pane(state: ViewerState, axis: Axis, layer: number, signal: AbortSignal): HTMLElement {
  const { layers, layouts } = state.volume;
  const { title, isDifference } = layers[layer];
  const name = layers.length === 1 && layouts.length > 1 ? planeNames[axis] : title;
  const picture = new Picture(state, axis, isDifference);
  const canvas = Object.assign(picture.canvas, {
    tabIndex: 0,
    role: "application",
    ariaLabel: `${name}. Press ? for the keys.`,
  });
  const readout = h("output");
  const bar = div("scale-bar");
  const note = div("pane-note", "Loading…");

  const redraw = oncePerFrame(() => {
    const plane = state.drawn[axis].value;
    if (canvas.clientWidth === 0) return;
    const raster = plane?.rasters[layer];
    if (raster) drawOverlay(picture.draw(raster), state, axis, picture.placement);
    else canvas.getContext("2d")?.reset();
    if (plane) canvas.dataset.index = String(plane.index);
    else delete canvas.dataset.index;
    canvas.toggleAttribute("data-coarse", !!plane?.isCoarse);
    canvas.classList.toggle("draggable", state.viewport.value.zoom > 1 || state.mark.value !== undefined);
    if (raster) note.textContent = raster.values.every(Number.isNaN) ? "Not finished" : "";
    else note.textContent = "Loading…";
    showScale(bar, state, axis, picture);
    showReading();
  });
  function showReading(): void {
    const raster = state.exact[axis].value?.rasters[layer];
    if (raster) readout.value = reading(state, axis, raster) ?? (isDifference ? legend(picture) : "");
    else readout.value = state.drawn[axis].value?.isCoarse ? "Coarse, for now" : "";
  }
  const { drawn, window, colours, viewport, position, cursor, mark } = state;
  // A lone view has no cross, so it has nothing new to draw until its plane has come.
  const cross = state.layout.value === "all" ? [position] : [];
  for (const source of [drawn[axis], window, colours, viewport, cursor, mark, ...cross])
    source.watch(redraw, signal);
  state.exact[axis].onChange(showReading, signal);
  onResize(canvas, redraw, signal);
  followPointer(picture, state, axis);
  followWheel(picture, state, axis);
  const caption = h("figcaption", {}, h("strong", {}, name), readout);
  return h("figure", { className: "pane" }, canvas, caption, bar, note);
}

function reading(state: ViewerState, axis: Axis, raster: Raster): string | undefined {
  const cursor = state.cursor.value;
  if (cursor?.[axis] !== state.position.value[axis]) return undefined;
  const value = valueAt(raster, pixelIn(axis, cursor));
  const place = [planeAxes[axis].down, planeAxes[axis].right].map((along) => {
    const { name, numbers } = stepsOf(state.volume, along);
    return `${name.toLowerCase()} ${numbers[cursor[along]]}`;
  });
  return `${Number.isNaN(value) ? "Not finished" : formatFloat32(value)} at ${place.join(", ")}`;
}

function legend({ range }: Picture): string {
  return range ? `blue ${formatNumber(range.min, 3)}, orange ${formatNumber(range.max, 3)}` : "";
}

function showScale(bar: HTMLElement, { volume }: ViewerState, axis: Axis, picture: Picture): void {
  const { right } = planeAxes[axis];
  const { step, unit } = lengthScale(volume);
  const pixelsPerUnit = picture.placement.width / (volume.shape[right] * step[right]);
  const length = roundLength(Math.min(160, picture.canvas.clientWidth / 3) / pixelsPerUnit);
  bar.style.width = `${length * pixelsPerUnit}px`;
  bar.textContent = `${formatNumber(length)} ${unit}`;
}
