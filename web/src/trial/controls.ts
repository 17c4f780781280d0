import type { Job, Params } from "../../../src/client/index.ts";
import { pythonSlice } from "../form/codecs.ts";
import { fieldControl } from "../form/field-control.ts";
import { readField } from "../form/fields.ts";
import { withValue } from "../form/paths.ts";
import { rerunDialog } from "../job/rerun-dialog.ts";
import { gridOf } from "../job/volume.ts";
import { currentRoute, keepInAddress, routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { kept } from "../service/kept.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { actionButton } from "../ui/action-button.ts";
import { button, type Child, div, h } from "../ui/dom.ts";
import type { Observable } from "../ui/observable.ts";
import { knobs } from "./knobs.ts";
import { handlingAfter, only, type Selection, startTrial } from "./start.ts";
import type { Sweep } from "./sweep.ts";

/** The trial on view. Undefined while that is not finished. */
type Picked = Observable<Job | undefined>;

const wantedField = {
  key: "input.slices",
  label: "Slices to run",
  hint: "start:stop",
  codec: pythonSlice,
  unset: "All",
};

/** The slices that are wanted in the end, whose text the address keeps. Undefined for all. */
const wantedSlices = (): Selection =>
  readField(wantedField, currentRoute().query.slices ?? "").value as Selection;

/** The parameters of a trial, with what is meant for the whole run only. */
function forWholeRun(params: Params): Params {
  const handling = Object.entries(handlingAfter(currentRoute().ids[0]).value ?? {});
  return handling.reduce(
    (all, [key, value]) => withValue(all, `job.${key}`, value),
    withValue(params, "input.slices", wantedSlices()),
  );
}

/** Goes on from a trial, keeping what is meant for the whole run and the way that the image is shown. */
function goOnFrom({ id }: Job, query: Record<string, string> = {}): void {
  const { slices, window, zoom, colours } = currentRoute().query;
  handlingAfter(id).value = handlingAfter(currentRoute().ids[0]).value;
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
    const initial = forWholeRun(job.chosen);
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
    (gridOf(base).scanRows ?? 1) > 1 && div("trial-slices", sliceForm(base, picked, signal), wantedBox()),
  );
}

/** Leaving the box starts nothing: a new page would take the click that left it. */
function sliceForm(base: Job, picked: Picked, signal: AbortSignal): HTMLElement {
  const { sliceNumbers, scanRows = 1 } = gridOf(base);
  const read = (entry: string): number => {
    if (!/^\d+$/.test(entry) || Number(entry) >= scanRows) throw new Error(`Enter 0 to ${scanRows - 1}.`);
    return Number(entry);
  };
  const field = {
    key: "input.slices",
    label: "Slice to try",
    hint: `0 to ${scanRows - 1}`,
    codec: { read, write: String },
  };
  const typed = kept(`slice to try ${base.id}`, String(sliceNumbers[0]));
  const control = fieldControl(field, (text) => typed.set(text));
  control.show({ text: typed.value });
  control.input.required = true;
  const go = actionButton(
    "Try",
    async () => {
      if (!form.reportValidity()) return;
      const changes = { input: { slices: only(read(typed.value.trim())) } };
      const trial = await service().rerun((picked.value ?? base).id, changes, {
        trial: true,
        from: "resolved",
      });
      typed.value = String(sliceNumbers[0]);
      if (!signal.aborted) goOnFrom(trial);
    },
    "beside-field",
  );
  const form = h("form", { className: "with-button" }, control.element, go);
  form.onsubmit = (event) => {
    event.preventDefault();
    go.click();
  };
  return form;
}

function wantedBox(): HTMLElement {
  const control = fieldControl(wantedField, (slices) => keepInAddress({ slices }));
  control.show({ text: currentRoute().query.slices ?? "" });
  control.input.name = "wanted";
  return control.element;
}

/** What will be done with the whole run but was not with the trial. */
export function handlingNote({ id }: Job): Child {
  const places = handlingAfter(id).value?.deliver?.map(({ to }) => to);
  return places && h("p", { className: "hint" }, `The whole run will be delivered to ${places.join(", ")}.`);
}

/** Runs the wanted slices with exactly the picked trial's settings. */
export function runAllButton(base: Job, picked: Picked, signal: AbortSignal): HTMLElement {
  async function run(trial: Job): Promise<void> {
    // A box with faulty text must not pass for an empty one.
    if (document.querySelector<HTMLInputElement>("[name=wanted]")?.reportValidity() === false) return;
    const job = await service().rerun(trial.id, forWholeRun({}), { from: "resolved" });
    if (!signal.aborted) location.hash = routes.job(job.id);
    await refreshJobs();
  }
  const text = (gridOf(base).scanRows ?? 1) > 1 ? "Run all with these settings" : "Run with these settings";
  return Object.assign(withPicked(text, picked, run, signal), { className: "primary" });
}
