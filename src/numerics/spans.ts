/** The indices start ≤ i < stop. */
type Indices = { start: number; stop: number };

export const lengthOf = ({ start, stop }: Indices): number => stop - start;

export const indicesIn = (span: Indices): number[] =>
  Array.from({ length: lengthOf(span) }, (_, i) => span.start + i);

/** So many spans of nearly equal length that together hold the indices below `length`, as far as there are enough. */
export function evenSpans(length: number, wanted: number): Indices[] {
  const count = Math.max(1, Math.min(wanted, length));
  const cut = (n: number): number => Math.floor((n * length) / count);
  return Array.from({ length: count }, (_, n) => ({ start: cut(n), stop: cut(n + 1) }));
}

/** The shortest span that holds some others. */
export const hullOf = (spans: Indices[]): Indices =>
  spans.reduce((a, b) => ({ start: Math.min(a.start, b.start), stop: Math.max(a.stop, b.stop) }));
