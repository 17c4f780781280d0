import { formatNumber } from "../../../src/contract/amounts.ts";

export { formatBytes, formatNumber, formatSeconds } from "../../../src/contract/amounts.ts";

/** The shortest decimal that reads back as the same float32. */
export function formatFloat32(value: number): string {
  for (let digits = 1; digits < 9; digits++) {
    const text = formatNumber(value, digits);
    if (Math.fround(Number(text)) === value) return text;
  }
  return formatNumber(value, 9);
}

/** The time of day, and the date too unless it is today's. */
export function formatMoment(iso: string): string {
  const date = new Date(iso);
  const today = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], { dateStyle: today ? undefined : "medium", timeStyle: "short" });
}

/** "1 slice", "2 slices". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function unitSymbol(unit: string | null | undefined): string | undefined {
  return unit === "um" ? "µm" : (unit ?? undefined);
}
