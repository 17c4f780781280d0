import { plot } from "../plots/plot.ts";
import { type Child, div, fill, h } from "../ui/dom.ts";
import { counted, formatNumber } from "../ui/format.ts";
import { table } from "../ui/table.ts";
import { oncePerFrame } from "../ui/tasks.ts";
import { interpolate, pointsAlong } from "./profile.ts";
import { crop, type Raster } from "./raster.ts";
import { lengthScale } from "./scale.ts";
import type { Mark, ViewerState } from "./state.ts";
import { statisticsOf } from "./statistics.ts";
import { planeAxes } from "./volume.ts";

/**
 * Shows `element` while there is a mark of this kind, and has it renewed as the mark or the image changes. `show` gets
 * no rasters while the plane's exact values are not there.
 */
function whileMarked(
  state: ViewerState,
  kind: Mark["kind"],
  element: HTMLElement,
  show: (mark: Mark, rasters: Raster[]) => void,
  signal: AbortSignal,
): HTMLElement {
  const update = oncePerFrame(() => {
    const mark = state.mark.value;
    element.hidden = mark?.kind !== kind;
    if (mark?.kind === kind) show(mark, state.exact[mark.axis].value?.rasters ?? []);
  });
  element.hidden = true;
  for (const source of [state.mark, ...Object.values(state.exact)]) source.watch(update, signal);
  return element;
}

/** The values along the viewer's line, and its length. */
export function profilePlot(state: ViewerState, signal: AbortSignal): HTMLElement {
  const { step, unit } = lengthScale(state.volume);
  const series = state.volume.layers.filter((layer) => !layer.isDifference).map((layer) => layer.title);
  const chart = plot({ title: "Line profile", x: `Along the line, in ${unit}`, series }, signal);
  const length = h("small");
  chart.element.querySelector("figcaption")?.append(length);
  const hint = h("p", { className: "hint" }, "Drag on the image to draw the line. Shift-drag pans.");
  const show = ({ axis, from, to }: Mark, rasters: Raster[]): void => {
    const { right, down } = planeAxes[axis];
    const points = pointsAlong(from, to);
    const distances = points.map(({ row, column }) =>
      Math.hypot((row - from.row) * step[down], (column - from.column) * step[right]),
    );
    length.textContent = ` ${formatNumber(distances.at(-1) ?? 0)} ${unit} long`;
    const values = (raster: Raster | undefined): (number | null)[] =>
      points
        .map((point) => (raster ? interpolate(raster, point) : Number.NaN))
        .map((value) => (Number.isNaN(value) ? null : value));
    chart.show(
      distances,
      series.map((_, layer) => values(rasters[layer])),
    );
  };
  return whileMarked(state, "line", div("profile", chart.element, hint), show, signal);
}

/** The statistics of the viewer's rectangle, for each layer. `action` is what can be done with it. */
export function regionTable(state: ViewerState, action: Child, signal: AbortSignal): HTMLElement {
  const { step, unit } = lengthScale(state.volume);
  const titles = state.volume.layers.map((layer) => layer.title);
  const [size, figures] = [h("small"), div("")];
  const element = h(
    "section",
    { className: "region", ariaLabel: "Region" },
    h("h3", {}, "Region", size),
    figures,
    h("p", { className: "hint" }, "Drag on the image to draw it."),
    action,
  );
  const show = ({ axis, from, to }: Mark, rasters: Raster[]): void => {
    const found = titles.map(
      (_, layer) => rasters[layer] && statisticsOf(crop(rasters[layer], from, to).values),
    );
    // The rows stay while their figures are missing, so that nothing below them jumps.
    const text = (value?: number): string => (value === undefined ? "–" : formatNumber(value));
    const columns = found.map((one) => ({
      Mean: text(one?.mean),
      "Standard deviation": text(one?.deviation),
      Least: text(one?.min),
      Greatest: text(one?.max),
    }));
    const { right, down } = planeAxes[axis];
    const [width, height] = [to.column - from.column, to.row - from.row].map((side) => Math.abs(side) + 1);
    const sides = [width * step[right], height * step[down]].map((side) => formatNumber(side));
    size.textContent = ` ${sides.join(" × ")} ${unit}, ${counted(found[0]?.count ?? width * height, "value")}`;
    fill(figures, table(columns, titles.length > 1 ? titles : undefined));
  };
  return whileMarked(state, "region", element, show, signal);
}
