import { openingShare } from "../jobs/opening-progress.ts";

export interface ProgressBar {
  /** Shows the share that is done, from 0 to 1, and a short note after it. */
  update(fraction: number, note?: string): void;
  /** Prints a line above the bar. */
  log(line: string): void;
  /** Erases the bar. */
  close(): void;
}

interface Output {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

const barWidth = 24;
const redrawMilliseconds = 80;
const eraseLine = "\r\u001b[K";

/** A one-line bar with the time left. It draws only on a terminal, so that logs and pipes stay clean. */
export function progressBar(title: string, output: Output = process.stderr): ProgressBar {
  const visible = output.isTTY === true && process.env.TERM !== "dumb";
  let start = { at: Date.now(), fraction: 0 };
  let drawnAt = Number.NEGATIVE_INFINITY;
  let shown = "";

  return {
    update(fraction, note = "") {
      const now = Date.now();
      // Time spent on opening the scan says nothing of the pace.
      if (fraction <= openingShare) start = { at: now, fraction };
      if (!visible || (now - drawnAt < redrawMilliseconds && fraction < 1)) return;
      drawnAt = now;
      const sinceStart = (fraction - start.fraction) / (1 - start.fraction);
      const parts = [title, bar(fraction), timeLeft(sinceStart, (now - start.at) / 1000), note];
      // A line that wraps can no longer be erased.
      shown = parts
        .filter(Boolean)
        .join("  ")
        .slice(0, (output.columns || 80) - 1);
      output.write(eraseLine + shown);
    },
    log(line) {
      output.write(shown ? `${eraseLine}${line}\n${shown}` : `${line}\n`);
    },
    close() {
      if (shown) output.write(eraseLine);
      shown = "";
    },
  };
}

function bar(fraction: number): string {
  const done = Math.min(1, Math.max(0, fraction));
  const cells = "█".repeat(Math.round(done * barWidth)).padEnd(barWidth, "░");
  return `${cells} ${String(Math.floor(done * 100)).padStart(3)}%`;
}

function timeLeft(fraction: number, elapsed: number): string {
  if (fraction < 0.01 || fraction >= 1 || elapsed < 1) return "";
  const seconds = Math.ceil((elapsed * (1 - fraction)) / fraction);
  return seconds < 120 ? `${seconds} s left` : `${Math.round(seconds / 60)} min left`;
}
