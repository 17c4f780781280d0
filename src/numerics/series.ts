/** The nearest value within [least, most]. */
export function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}

/** An angle brought into [0, period). */
export function wrap(angle: number, period: number = 2 * Math.PI): number {
  return angle - period * Math.floor(angle / period);
}

/** An array of `length` values computed from their indices. */
export function tabulate(length: number, value: (index: number) => number): Float64Array {
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = value(i);
  return values;
}

/** The change from each value to the next. */
export const stepsOf = (series: ArrayLike<number>): Float64Array =>
  tabulate(series.length - 1, (i) => series[i + 1] - series[i]);

/** Up to `count` indices below `length`, evenly spread and rising. */
export function spreadIndices(length: number, count: number): number[] {
  const taken = Math.min(length, count);
  return Array.from({ length: taken }, (_, i) => Math.floor(((i + 0.5) * length) / taken));
}

/** A statistic of each value's neighbourhood. The window shrinks near the ends, so that it stays centred. */
export function moving(
  series: Float64Array,
  radius: number,
  statistic: (window: Float64Array) => number,
): Float64Array {
  return tabulate(series.length, (i) => {
    const reach = Math.min(radius, i, series.length - 1 - i);
    return statistic(series.subarray(i - reach, i + reach + 1));
  });
}

/** Replaces each run of NaN by a straight line between its neighbours, in place. */
export function bridgeGaps(series: Float32Array | Float64Array): void {
  let known = -1;
  for (let i = 0; i <= series.length; i++) {
    if (i < series.length && !Number.isFinite(series[i])) continue;
    if (i > known + 1) {
      const from = series[known < 0 ? i : known];
      const to = i < series.length ? series[i] : from;
      for (let k = known + 1; k < i; k++) series[k] = from + ((to - from) * (k - known)) / (i - known);
    }
    known = i;
  }
}

/** A series between its indices, by straight lines. Beyond its ends it keeps their values. */
export function interpolate(series: ArrayLike<number>, position: number): number {
  const within = clamp(position, 0, series.length - 1);
  const left = Math.floor(within);
  return within === left ? series[left] : series[left] + (within - left) * (series[left + 1] - series[left]);
}

/** Whether one series mostly falls where the other rises. */
export function runsAgainst(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  let votes = 0;
  for (let i = 1; i < Math.min(a.length, b.length); i++)
    votes += Math.sign(a[i] - a[i - 1]) * Math.sign(b[i] - b[i - 1]);
  return votes < 0;
}

/** The least whole number from `low` to `high` that passes a test which all greater ones pass, or else `high`. */
export function leastThat(low: number, high: number, passes: (value: number) => boolean): number {
  if (low >= high) return high;
  const middle = Math.floor((low + high) / 2);
  return passes(middle) ? leastThat(low, middle, passes) : leastThat(middle + 1, high, passes);
}
