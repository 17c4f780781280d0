// Numbers as the command and the dashboard show them.

/** A number to a few significant digits, with an exponent only where it is shorter. */
export function formatNumber(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const magnitude = Math.abs(rounded);
  return magnitude !== 0 && (magnitude < 1e-4 || magnitude >= 1e6)
    ? rounded.toExponential()
    : String(rounded);
}

export function formatSeconds(seconds: number): string {
  if (seconds < 10) return `${formatNumber(seconds, 2)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return `${formatNumber(seconds / 3600, 2)} h`;
}

export function formatBytes(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${formatNumber(bytes / 1000 ** power, 3)} ${units[power]}`;
}

/** What a job would take, in words. */
export function describeNeeds({
  seconds,
  memoryBytes,
  diskBytes,
}: Record<"seconds" | "memoryBytes" | "diskBytes", number>): string {
  return `about ${formatSeconds(seconds)} on one core, ${formatBytes(memoryBytes)} of memory, ${formatBytes(diskBytes)} of disk`;
}
