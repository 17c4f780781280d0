import uPlot from "uplot";
import { div, h } from "../ui/dom.ts";
import { formatNumber } from "../ui/format.ts";
import { onResize } from "../ui/tasks.ts";

interface PlotOptions {
  title: string;
  /** The name of the horizontal axis. */
  x: string;
  series: string[];
  logarithmic?: boolean;
  /** Whether the horizontal axis counts something, and so has no ticks between whole numbers. */
  counts?: boolean;
}

export interface Plot {
  element: HTMLElement;
  /** Null leaves a gap in a series. */
  show(x: number[], series: (number | null)[][]): void;
}

// These hold their contrast on both the light and the dark theme.
const lineColours = ["#1098ad", "#e8590c"];
const axisColour = "#7b8794";
const gridColour = "#7b879426";
const height = 170;
const wholeSteps = [1, 10, 100, 1e3, 1e4, 1e5].flatMap((power) => [power, 2 * power, 5 * power]);

/** A line chart that follows the width of its place. */
export function plot({ title, x, series, logarithmic, counts }: PlotOptions, signal: AbortSignal): Plot {
  const holder = div("chart");
  const chart = new uPlot(
    {
      width: 0,
      height,
      padding: [8, 12, 0, 0],
      scales: { x: { time: false }, y: { distr: logarithmic ? 3 : 1 } },
      axes: [{ ...axis(26), ...(counts && { incrs: wholeSteps }) }, axis(58, logarithmic)],
      cursor: { y: false, drag: { x: false } },
      series: [
        { label: x, value: legendValue },
        ...series.map((label, i) => ({ label, stroke: lineColours[i], width: 1.75, value: legendValue })),
      ],
    },
    [[], ...series.map(() => [])],
    holder,
  );
  onResize(holder, () => chart.setSize({ width: holder.clientWidth, height }), signal);
  signal.addEventListener("abort", () => chart.destroy());
  return {
    element: h("figure", { className: "plot" }, h("figcaption", {}, title), holder),
    show: (xs, ys) => chart.setData([xs, ...ys]),
  };
}

function axis(size: number, logarithmic = false): uPlot.Axis {
  return {
    size,
    stroke: axisColour,
    font: `11px ${getComputedStyle(document.body).fontFamily}`,
    grid: { stroke: gridColour, width: 1, ...(logarithmic && { filter: powersOfTen }) },
    ticks: { show: false },
    // A logarithmic axis passes null for the ticks that it leaves unlabelled.
    values: (_, ticks: (number | null)[]) => ticks.map((tick) => (tick === null ? "" : formatNumber(tick))),
  };
}

function powersOfTen(_: uPlot, ticks: number[]): (number | null)[] {
  return ticks.map((tick) => (tick.toExponential(0).startsWith("1e") ? tick : null));
}

function legendValue(_: uPlot, value: number | null): string {
  return value === null ? "" : formatNumber(value);
}
