import type { Job, Params } from "../../../src/client/index.ts";
import { pythonSlice } from "../form/codecs.ts";
import { withValue } from "../form/paths.ts";
import { routes } from "../routes.ts";
import { kept } from "../service/kept.ts";
import type { Observable } from "../ui/observable.ts";

export type Selection = NonNullable<Params["input"]>["slices"];

export const only = (slice: number): Selection => ({ start: slice, stop: slice + 1, step: 1 });

/** Undefined where that depends on the scan's height. The service then takes the middle of the scan. */
export function middleOf(selection: Selection): number | undefined {
  const { start = 0, stop = -1, step = 1 } = selection ?? {};
  return start >= 0 && stop > start && step > 0
    ? start + step * Math.floor(Math.ceil((stop - start) / step) / 2)
    : undefined;
}

/** What is to be done with the whole run. A trial would deliver its one slice in that one's place. */
export const handlingAfter = (trialId: string): Observable<Params["job"]> =>
  kept(`handling ${trialId}`, undefined);

/** Has `submit` make a trial of one slice. The address that it gives keeps which slices are wanted in the end. */
export async function startTrial(
  submit: (params: Params) => Promise<Job>,
  params: Params,
  slice = middleOf(params.input?.slices),
): Promise<string> {
  const { deliver, notify, strict, ...job } = params.job ?? {};
  const tried = withValue(params, "job", Object.keys(job).length > 0 ? job : undefined);
  const { id } = await submit(
    withValue(tried, "input.slices", slice === undefined ? undefined : only(slice)),
  );
  if (deliver || notify || strict) handlingAfter(id).value = { deliver, notify, strict };
  return routes.trial(id, { slices: pythonSlice.write(params.input?.slices) });
}
