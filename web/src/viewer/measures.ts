import { plot } from "../plots/plot.ts";
import { div, fill, h } from "../ui/dom.ts";
import { counted, formatNumber } from "../ui/format.ts";
import { table } from "../ui/table.ts";
import { oncePerFrame } from "../ui/tasks.ts";
import { interpolate, pointsAlong } from "./profile.ts";
import { crop, type Raster } from "./raster.ts";
import { lengthScale } from "./scale.ts";
import type { Mark, ViewerState } from "./state.ts";
import { statisticsOf } from "./statistics.ts";
import { planeAxes } from "./volume.ts";

/** Shows `element` while there is a mark of this kind, and has it renewed as the mark or the image changes. */
function whileMarked(
  state: ViewerState,
  kind: Mark["kind"],
  element: HTMLElement,
  show: (mark: Mark, rasters: Raster[]) => void,
  signal: AbortSignal,
): HTMLElement {
  const update = oncePerFrame(() => {
    const mark = state.mark.value;
    const plane = mark?.kind === kind && state.shown[mark.axis].value;
    element.hidden = !plane;
    if (plane) show(mark, plane.rasters);
  });
  element.hidden = true;
  for (const source of [state.mark, ...Object.values(state.shown)]) source.watch(update, signal);
  return element;
}

/** The values along the viewer's line. */
export function profilePlot(state: ViewerState, signal: AbortSignal): HTMLElement {
  const { step, unit } = lengthScale(state.volume);
  const series = state.volume.layers.filter((layer) => !layer.isDifference).map((layer) => layer.title);
  const chart = plot({ title: "Line profile", x: `Along the line, in ${unit}`, series }, signal);
  const hint = h("p", { className: "hint" }, "Drag on the image to draw the line. Shift-drag pans.");
  const show = ({ axis, from, to }: Mark, rasters: Raster[]): void => {
    const { right, down } = planeAxes[axis];
    const points = pointsAlong(from, to);
    const distances = points.map(({ row, column }) =>
      Math.hypot((row - from.row) * step[down], (column - from.column) * step[right]),
    );
    const values = (raster: Raster): (number | null)[] =>
      points.map((point) => interpolate(raster, point)).map((value) => (Number.isNaN(value) ? null : value));
    chart.show(distances, rasters.slice(0, series.length).map(values));
  };
  return whileMarked(state, "line", div("profile", chart.element, hint), show, signal);
}

/** The statistics of the viewer's rectangle, for each layer. */
export function regionTable(state: ViewerState, signal: AbortSignal): HTMLElement {
  const { step, unit } = lengthScale(state.volume);
  const titles = state.volume.layers.map((layer) => layer.title);
  const element = h("section", { className: "region", ariaLabel: "Region" });
  const show = ({ axis, from, to }: Mark, rasters: Raster[]): void => {
    const parts = rasters.map((raster) => crop(raster, from, to));
    const figures = parts.map(({ values }) => statisticsOf(values));
    const columns = figures.map((found) => ({
      Mean: found && formatNumber(found.mean),
      "Standard deviation": found && formatNumber(found.deviation),
      Least: found && formatNumber(found.min),
      Greatest: found && formatNumber(found.max),
    }));
    const { right, down } = planeAxes[axis];
    const sides = [parts[0].width * step[right], parts[0].height * step[down]].map((side) =>
      formatNumber(side),
    );
    fill(
      element,
      h(
        "h3",
        {},
        "Region",
        h("small", {}, ` ${sides.join(" × ")} ${unit}, ${counted(figures[0]?.count ?? 0, "value")}`),
      ),
      table(columns, titles.length > 1 ? titles : undefined),
      h("p", { className: "hint" }, "Drag on the image to draw it."),
    );
  };
  return whileMarked(state, "region", element, show, signal);
}
