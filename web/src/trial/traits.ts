import type { Job } from "../../../src/client/index.ts";
import { differences } from "../form/differences.ts";
import { valueAt } from "../form/paths.ts";
import { sliceSpan } from "../job/summary.ts";

/** The list has these anyway. */
const shownAnyway = ["input.slices", "algorithm.method"];

/** What tells a trial from others of its name: its slice, and the choices that not all of them share. */
export function trialTraits(trial: Job, listed: Job[]): string {
  const namesakes = listed.filter(({ name }) => name === trial.name);
  const differs = (key: string): boolean =>
    namesakes.some(
      ({ chosen }) => JSON.stringify(valueAt(chosen, key)) !== JSON.stringify(valueAt(trial.chosen, key)),
    );
  const own = differences(trial.chosen, {}).filter(({ key }) => !shownAnyway.includes(key) && differs(key));
  const place = trial.grid ? `Trial of ${sliceSpan(trial)}` : "Trial";
  return [place, ...own.map(({ label, values }) => `${label} ${values[0]}`)].join(" · ");
}
