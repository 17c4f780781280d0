import { currentRoute, keepInAddress } from "../routes.ts";
import { formatNumber } from "../ui/format.ts";
import { afterPause } from "../ui/tasks.ts";
import { type ColourMap, colourMaps } from "./palette.ts";
import type { ViewerState } from "./state.ts";
import { centredOn } from "./viewport.ts";
import { type Axis, axes, nearestIndex, stepsOf } from "./volume.ts";

/** Takes the position, the window, the view, the zoom and the colours from the address, and keeps it up to date. */
export function followAddress(state: ViewerState, signal: AbortSignal): void {
  const { volume, layout, position, window, colours, viewport } = state;
  const keyOf = (axis: Axis): string => stepsOf(volume, axis).name.toLowerCase();
  const { query } = currentRoute();

  for (const axis of axes) {
    const wanted = Number(query[keyOf(axis)] || Number.NaN);
    if (Number.isFinite(wanted))
      state.moveTo({ [axis]: nearestIndex(stepsOf(volume, axis).numbers, wanted) });
  }
  const [min, max] = (query.window ?? "").split(",").map(Number);
  if (min < max && Number.isFinite(max - min)) window.value = { min, max };
  layout.value = volume.layouts.find((name) => name === query.view) ?? layout.value;
  if (Object.hasOwn(colourMaps, query.colours ?? "")) colours.value = query.colours as ColourMap;
  const [zoom, x, y, z] = (query.zoom ?? "").split(",").map(Number);
  if (zoom > 1 && Number.isFinite(zoom + x + y + z)) {
    state.zoomBy(zoom);
    viewport.value = centredOn(viewport.value, { x, y, z });
  }

  // Browsers limit how often an address may change, and a held key would pass that.
  const write = afterPause(() => {
    const place = (axis: Axis): string | undefined =>
      volume.shape[axis] > 1 && state.visibleAxes.includes(axis)
        ? String(stepsOf(volume, axis).numbers[position.value[axis]])
        : undefined;
    const { zoom, centre } = viewport.value;
    const settled = state.settledWindow;
    keepInAddress({
      ...Object.fromEntries(axes.map((axis) => [keyOf(axis), place(axis)])),
      window: settled && [settled.min, settled.max].map((end) => formatNumber(end, 6)).join(),
      zoom:
        zoom > 1 ? [zoom, centre.x, centre.y, centre.z].map((part) => formatNumber(part)).join() : undefined,
      view: layout.value === volume.layouts[0] ? undefined : layout.value,
      colours: colours.value === "grey" ? undefined : colours.value,
    });
  }, signal);
  for (const source of [layout, position, colours, viewport]) source.onChange(write, signal);
  // The viewer would make its own choice of window again.
  window.onChange(() => state.isWindowChosen && write(), signal);
}
