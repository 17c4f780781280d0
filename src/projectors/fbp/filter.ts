import { fourierLength, fourierPlan } from "../../kernels/fourier.ts";
import type { Workspace } from "../../kernels/workspace.ts";
import { tabulate } from "../../numerics/series.ts";
import { groupsOf, type Stretch, type ViewRows } from "./profiles.ts";

export type FilterName = "ramp" | "shepp-logan" | "hann";

/** A factor on the ramp, as a function of the frequency in cycles per detector, from 0 to ½. */
export type FilterWindow = (frequency: number) => number;

const windows: Record<FilterName, FilterWindow> = {
  ramp: () => 1,
  "shepp-logan": (f) => (f === 0 ? 1 : Math.sin(Math.PI * f) / (Math.PI * f)),
  hann: (f) => 0.5 + 0.5 * Math.cos(2 * Math.PI * f),
};

/** From this frequency on, the ramp's response differs from |f| by less than float32 can tell. */
const SETTLED = 64;

/**
 * The ramp's response at the frequencies 0 … period / 2. The ramp is sampled in space (¼ at 0, −1/(πn)² at odd n)
 * rather than in frequency, which would shift the image's level.
 */
function rampResponse(period: number): Float64Array {
  const response = tabulate(period / 2 + 1, (k) => k / period);
  for (let k = 0; k < Math.min(SETTLED, period / 4); k++) {
    let sum = 0.25;
    for (let n = 1; n < period / 2; n += 2)
      sum -= (2 * Math.cos((2 * Math.PI * k * n) / period)) / (Math.PI * n * Math.PI * n);
    response[k] = sum;
    response[period / 2 - k] = 0.5 - sum;
  }
  return response;
}

/** Gives a way to turn the rays in up to so many rows into their profiles, by the ramp |f| for a spacing of 1. */
export function viewFilter(
  workspace: Workspace,
  mostRows: number,
  detectors: number,
  { start, length }: Stretch,
  filter: FilterName | FilterWindow,
): (rows: Omit<ViewRows, "angles"> & { count: number }) => void {
  const { arena } = workspace;
  // A view that is cut off fades out beyond the detector, or its edge would become a bright rim.
  const fadeLength = Math.ceil(detectors / 4);
  const fade = arena.allocate(fadeLength);
  fade.values.set(tabulate(fadeLength, (n) => Math.cos((Math.PI * n) / (2 * fadeLength)) ** 2));

  // No ray may reach a sample of the profile the other way around the period.
  const period = fourierLength(2 * (Math.max(start + length, detectors - start) + fadeLength));
  const plan = fourierPlan(workspace, period, groupsOf(mostRows));
  const window = typeof filter === "string" ? windows[filter] : filter;
  const ramp = rampResponse(period);
  const response = arena.allocate(period);
  for (let place = 0; place < period; place++) {
    const k = Math.min(plan.frequencies[place], period - plan.frequencies[place]);
    response.values[place] = (ramp[k] * window(k / period)) / period;
  }
  return ({ address, pitch, count }) =>
    workspace.overRuns(
      "filterViews",
      groupsOf(count),
      address,
      pitch,
      detectors,
      fade.address,
      fadeLength,
      start,
      length,
      plan.address,
      response.address,
      plan.scratch,
    );
}
