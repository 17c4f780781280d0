import { button, div, h, select } from "../ui/dom.ts";
import { formatNumber } from "../ui/format.ts";
import { afterPause, oncePerFrame, onResize } from "../ui/tasks.ts";
import { type ColourMap, colourMaps } from "./palette.ts";
import type { Range } from "./raster.ts";
import type { ViewerState } from "./state.ts";
import { countsIn, sampleOf, typicalRange } from "./statistics.ts";
import { endNames, ends, windowBoxes } from "./window-boxes.ts";

const bins = 100;
const steps = 400;

const joined = (a: Range, b: Range): Range => ({ min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) });

function widened({ min, max }: Range): Range {
  return { min: min - 0.08 * (max - min), max: max + 0.15 * (max - min) };
}

/** The active view's histogram, with the window's ends as handles on it, and the choice of colours. */
export function histogram(state: ViewerState, signal: AbortSignal): HTMLElement {
  const canvas = h("canvas", { role: "img", ariaLabel: "Histogram, with the counts on a logarithmic scale" });
  const ramp = div("ramp");
  // The axis spans the values and never the window, which may be mistyped. It only grows, so that it holds still from slice to slice.
  let axis: Range | undefined;
  let raster: unknown;
  let sample: Float32Array = new Float32Array();

  const controls = ends.map((end) => {
    const handle = h("input", { type: "range", max: String(steps), ariaLabel: endNames[end] });
    handle.oninput = () => {
      if (!axis || !state.window.value) return;
      const value = axis.min + (handle.valueAsNumber / steps) * (axis.max - axis.min);
      const next = { ...state.window.value, [end]: value };
      if (next.min < next.max) state.window.value = next;
      update();
    };
    return { end, handle };
  });
  const { boxes, complaint } = windowBoxes(state, signal);

  const update = oncePerFrame(() => {
    const window = state.window.value;
    const shown = state.drawn[state.active.value].value?.rasters[0];
    if (!window || !shown) return;
    if (shown !== raster) {
      [raster, sample] = [shown, sampleOf(shown.values)];
      // An empty slice has no range of its own.
      const typical = sample.some((value) => value !== sample[0]) ? typicalRange(sample) : undefined;
      if (typical && (!axis || typical.min < axis.min || typical.max > axis.max))
        axis = joined(axis ?? typical, widened(typical));
    }
    if (!axis) return;
    const { min, max } = axis;
    const share = (value: number): number => (value - min) / (max - min);
    for (const { end, handle } of controls) {
      handle.valueAsNumber = share(window[end]) * steps;
      handle.ariaValueText = formatNumber(window[end]);
      element.style.setProperty(`--${end}`, `${100 * share(window[end])}%`);
    }
    const stops = colourMaps[state.colours.value].stops.split(" ");
    const at = (i: number): number =>
      share(window.min + (i / (stops.length - 1)) * (window.max - window.min));
    ramp.style.background = `linear-gradient(to right, ${stops.map((stop, i) => `${stop} ${100 * at(i)}%`)})`;
    drawCounts(canvas, countsIn(sample, axis, bins));
  });

  const names = Object.entries(colourMaps).map(([key, { name }]) => [key, name]);
  const colours = select(Object.fromEntries(names), (map) => state.colours.set(map as ColourMap));
  colours.ariaLabel = "Colour map";
  state.colours.watch((map) => {
    colours.value = map;
  }, signal);
  const { unit } = state.volume;
  const element = div(
    "window",
    h("h3", {}, "Window", unit && h("small", {}, ` attenuation per ${unit}`)),
    div("histogram", canvas, ramp, ...controls.map(({ handle }) => handle)),
    div(
      "window-fields",
      ...boxes,
      button("Auto contrast", () => state.fitWindow()),
      colours,
    ),
    complaint,
  );
  for (const source of [state.window, state.colours, state.active]) source.watch(update, signal);
  // While slices fly by, the time goes to them.
  const updateSoon = afterPause(update, signal);
  for (const plane of Object.values(state.drawn)) plane.onChange(updateSoon, signal);
  onResize(canvas, update, signal);
  return element;
}

/** Air outnumbers all else by far, so the heights are logarithmic. */
function drawCounts(canvas: HTMLCanvasElement, counts: number[]): void {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
    Math.round(side * devicePixelRatio),
  );
  const context = Object.assign(canvas, { width, height }).getContext("2d") as CanvasRenderingContext2D;
  const most = Math.log1p(Math.max(1, ...counts));
  const edge = (bin: number): number => Math.round((bin * width) / counts.length);
  context.fillStyle = "#7b8794";
  counts.forEach((count, bin) => {
    context.fillRect(
      edge(bin),
      height,
      edge(bin + 1) - edge(bin),
      (-0.94 * height * Math.log1p(count)) / most,
    );
  });
}
