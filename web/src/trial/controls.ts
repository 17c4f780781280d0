import type { Job, Params } from "../../../src/client/index.ts";
import { pythonSlice } from "../form/codecs.ts";
import { fieldControl } from "../form/field-control.ts";
import { withValue } from "../form/paths.ts";
import { rerunDialog } from "../job/rerun-dialog.ts";
import { gridOf } from "../job/volume.ts";
import { currentRoute, keepInAddress, routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { actionButton, showFailure } from "../ui/action-button.ts";
import { button, div, h } from "../ui/dom.ts";
import type { Observable } from "../ui/observable.ts";
import { knobs } from "./knobs.ts";
import { only, type Selection, startTrial } from "./start.ts";
import type { Sweep } from "./sweep.ts";

/** The trial on view. Undefined while that is not finished. */
type Picked = Observable<Job | undefined>;

/** The slices that are wanted in the end, which the address keeps. Undefined for all. */
function wantedSlices(): Selection {
  const { slices } = currentRoute().query;
  return slices ? (pythonSlice.read(slices) as Selection) : undefined;
}

/** Goes on from a trial, keeping the slices that are wanted and the way that the image is shown. */
function goOnFrom({ id }: Job, query: Record<string, string> = {}): void {
  const { slices, window, zoom, colours } = currentRoute().query;
  location.hash = routes.trial(id, { ...query, slices, window, zoom, colours });
}

/** A button that does something with the picked trial, and waits while there is none. */
function withPicked(
  text: string,
  picked: Picked,
  action: (trial: Job) => Promise<void> | void,
  signal: AbortSignal,
): HTMLButtonElement {
  const element = actionButton(text, async () => picked.value && action(picked.value));
  picked.watch((trial) => element.toggleAttribute("disabled", !trial), signal);
  return element;
}

export function parametersButton(trial: () => Job): HTMLElement {
  return button("Change parameters", () => {
    const job = trial();
    const initial = withValue(job.chosen, "input.slices", wantedSlices());
    const submit = (params: Params): Promise<Job> =>
      service().rerun(job.id, params, { replace: true, trial: true });
    rerunDialog("Try other parameters", job, initial, {
      "Try these": (params) => startTrial(submit, params, job.grid?.sliceNumbers[0]),
    });
  });
}

/** Chooses what to sweep and how finely, and which slice. Each new sweep lies around the picked trial. */
export function sweepControls(sweep: Sweep, picked: Picked, signal: AbortSignal): HTMLElement {
  const { base, knob, step } = sweep;
  const choices = [...knobs].filter(([, { field }]) => field.applies?.(base.resolved as Params) ?? true);
  const starters = choices.map(([name, one]) => {
    const element = withPicked(one.field.label, picked, (trial) => goOnFrom(trial, { sweep: name }), signal);
    return Object.assign(element, { ariaPressed: String(one === knob), ariaLabel: `Sweep the ${name}` });
  });
  const again = (text: string, factor: number): HTMLElement => {
    const query = { sweep: currentRoute().query.sweep as string, step: String(step * factor) };
    return withPicked(text, picked, (trial) => goOnFrom(trial, query), signal);
  };
  return h(
    "section",
    { className: "sweep", ariaLabel: "Sweep" },
    h("h3", {}, "Sweep"),
    div(
      "actions",
      div("joined", ...starters),
      knob && div("joined", again("Finer", 1 / 4), again("Wider", 4)),
    ),
    h("p", { className: "hint" }, knob?.advice ?? "See this slice with seven values side by side."),
    (gridOf(base).scanRows ?? 1) > 1 && div("pair", sliceField(base, picked), wantedField()),
  );
}

function sliceField(base: Job, picked: Picked): HTMLElement {
  const { sliceNumbers, scanRows = 1 } = gridOf(base);
  const field = { key: "input.slices", label: "Slice to try", hint: `0 to ${scanRows - 1}` };
  const control = fieldControl(field, (slice) => {
    if (slice === undefined) return;
    if (!Number.isInteger(slice) || Number(slice) < 0 || Number(slice) >= scanRows)
      throw new Error(`Enter 0 to ${scanRows - 1}.`);
    service()
      .rerun(
        (picked.value ?? base).id,
        { input: { slices: only(Number(slice)) } },
        { trial: true, from: "resolved" },
      )
      .then(
        (trial) => goOnFrom(trial),
        (error) => showFailure("The slice could not be tried", error),
      );
  });
  control.show(sliceNumbers[0], undefined);
  return control.element;
}

function wantedField(): HTMLElement {
  const field = { key: "input.slices", label: "Slices to run", hint: "start:stop", codec: pythonSlice };
  const control = fieldControl(field, (slices) => keepInAddress({ slices: pythonSlice.write(slices) }));
  const input = control.element.querySelector("input") as HTMLInputElement;
  Object.assign(input, { value: currentRoute().query.slices ?? "", placeholder: "All" });
  return control.element;
}

/** Runs the wanted slices with exactly the picked trial's settings. */
export function runAllButton(base: Job, picked: Picked, signal: AbortSignal): HTMLElement {
  async function run(trial: Job): Promise<void> {
    // A box with faulty text must not pass for an empty one.
    if (
      [...document.querySelectorAll<HTMLInputElement>(".sweep input")].some(
        (input) => !input.reportValidity(),
      )
    )
      return;
    const job = await service().rerun(trial.id, withValue({}, "input.slices", wantedSlices()), {
      from: "resolved",
    });
    if (!signal.aborted) location.hash = routes.job(job.id);
    await refreshJobs();
  }
  const text = (gridOf(base).scanRows ?? 1) > 1 ? "Run all with these settings" : "Run with these settings";
  return Object.assign(withPicked(text, picked, run, signal), { className: "primary" });
}
