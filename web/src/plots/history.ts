import type { Metrics, Params } from "../../../src/client/index.ts";
import { div } from "../ui/dom.ts";
import { plot } from "./plot.ts";

type Iteration = Metrics["slices"][number]["history"][number];

export interface History {
  name: string;
  method: NonNullable<Params["algorithm"]>["method"];
  iterations: Iteration[];
}

export function objectiveName(method: History["method"]): string {
  const norms: Record<string, string> = {
    "l1-pps": "L1 norm",
    "l2-pps": "Half squared norm",
    "l0-pps": "L0 norm",
  };
  return norms[method ?? ""] ?? "Total variation";
}

/** Residual, objective and RMSE against the iteration, with a line per history. */
export function historyPlots(histories: History[], signal: AbortSignal): HTMLElement {
  const objectives = new Set(histories.map(({ method }) => objectiveName(method)));
  const titles = { residual: "Residual", objective: [...objectives].join(" / "), rmse: "RMSE" };
  const length = Math.max(0, ...histories.map(({ iterations }) => iterations.length));
  const steps = Array.from({ length }, (_, index) => index + 1);

  const plots = (["residual", "objective", "rmse"] as const).flatMap((key) => {
    const lines = histories.map(({ iterations }) => steps.map((step) => iterations[step - 1]?.[key] ?? null));
    const values = lines.flat().filter((value) => value !== null);
    if (values.length === 0) return [];
    const least = values.reduce((a, b) => Math.min(a, b));
    const logarithmic = least > 0 && values.some((value) => value > 20 * least);
    const series = histories.map(({ name }) => name || titles[key]);
    const chart = plot({ title: titles[key], x: "Iteration", series, logarithmic, counts: true }, signal);
    chart.show(steps, lines);
    return chart.element;
  });
  return div("plots", ...plots);
}
