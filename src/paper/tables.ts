import { contenders } from "./experiments.ts";
import type { ContenderResult, RowOutcome } from "./run.ts";

const stopMarks = { converged: "", "max-iterations": " †", stalled: " ‡" };

export const legend =
  "Each cell has our figure, and the paper's in brackets. † stopped at the cap on iterations; ‡ stalled above ε.";

function beside(ours: string, printed: number | string | undefined): string {
  return printed === undefined ? ours : `${ours} (${printed})`;
}

function errorOf({ metrics: { rmse = Number.NaN } }: ContenderResult): string {
  return rmse.toFixed(Math.max(4, 1 - Math.floor(Math.log10(rmse))));
}

/** An experiment as a Markdown table, padded so that it reads in a terminal too. */
export function tableOf(outcomes: RowOutcome[]): string {
  const header = ["Views", "ε", "Method", "RMSE", "Iterations", "Seconds"];
  const body = outcomes.flatMap(({ printed, runs }) =>
    runs.map((run) => {
      const column = contenders.indexOf(run.contender);
      const minutes = printed.minutes.at(column);
      return [
        column === 0 ? String(printed.views) : "",
        minutes === undefined ? "" : String(printed.epsilon),
        run.contender,
        beside(errorOf(run), printed.rmse.at(column)?.toFixed(4)),
        beside(run.metrics.iterations + stopMarks[run.metrics.stopReason], printed.iterations.at(column)),
        beside(run.seconds.toFixed(2), minutes && Math.round(60 * minutes)),
      ];
    }),
  );
  const widths = header.map((name, n) => Math.max(name.length, ...body.map((cells) => cells[n].length)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, n) => cell.padEnd(widths[n])).join(" | ")} |`;
  return [header, widths.map((width) => "-".repeat(width)), ...body].map(line).join("\n");
}
