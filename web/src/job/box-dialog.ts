import type { Job } from "../../../src/client/index.ts";
import { routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { openDialog } from "../ui/dialog.ts";
import { button, div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";
import type { Observable } from "../ui/observable.ts";
import type { ViewerState } from "../viewer/state.ts";
import { type Axis, nearestIndex, planeAxes, stepsOf, type Volume } from "../viewer/volume.ts";
import { type Box, binOf, boxParams, unbinnedBoxParams } from "./box.ts";

const rising = (a: number, b: number): Box[Axis] => [Math.min(a, b), Math.max(a, b)];

/** Starts a job on the viewer's region. */
export function boxButton(job: Observable<Job>, state: ViewerState): HTMLElement {
  return button("Reconstruct this region", () => chooseBox(job.value, state.volume, boxOf(state)));
}

/** The rectangle, drawn out through the whole volume along the axis that it has no say in. */
function boxOf({ volume: { shape }, mark: { value: mark } }: ViewerState): Box {
  const whole: Box = { z: [0, shape.z - 1], y: [0, shape.y - 1], x: [0, shape.x - 1] };
  if (!mark) return whole;
  const { axis, from, to } = mark;
  const { right, down } = planeAxes[axis];
  return { ...whole, [down]: rising(from.row, to.row), [right]: rising(from.column, to.column) };
}

/** Boxes for the first and the last voxel along an axis, by the numbers that the viewer's sliders show. */
function spanFields(
  volume: Volume,
  axis: Axis,
  span: Box[Axis],
): { element: HTMLElement; read(): Box[Axis] } {
  const { name, numbers } = stepsOf(volume, axis);
  const [min, max] = rising(numbers[0], numbers[numbers.length - 1]).map(String);
  const inputs = span.map((index) =>
    h("input", { type: "number", required: true, min, max, value: String(numbers[index]) }),
  );
  const fields = ["First", "Last"].map((end, i) =>
    div("field", h("label", {}, `${end} ${name.toLowerCase()}`, inputs[i])),
  );
  const indexIn = (i: number): number => nearestIndex(numbers, inputs[i].valueAsNumber);
  return {
    element: h("div", { className: "pair", hidden: numbers.length === 1 }, ...fields),
    read: () => rising(indexIn(0), indexIn(1)),
  };
}

function chooseBox(job: Job, volume: Volume, drawn: Box): void {
  const [z, y, x] = (["z", "y", "x"] as const).map((axis) => spanFields(volume, axis, drawn[axis]));
  const unbinned = h("input", { type: "checkbox", checked: binOf(job) > 1 });
  const trouble = div("");
  const start = h("button", { className: "primary" }, "Reconstruct");
  const close = button("Close", () => dialog.close());
  const form = h(
    "form",
    { className: "stack" },
    h("p", { className: "muted" }, "A new job solves this box with this job’s files and settings."),
    z.element,
    y.element,
    x.element,
    binOf(job) > 1 &&
      h("label", { className: "tick" }, unbinned, `Without binning, so ${binOf(job)} times as fine`),
    trouble,
    div("actions end", close, start),
  );
  const dialog = openDialog("Reconstruct this region", form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (start.ariaBusy === "true") return;
    start.ariaBusy = "true";
    try {
      const box = { z: z.read(), y: y.read(), x: x.read() };
      const changes = unbinned.checked ? unbinnedBoxParams(job, box) : boxParams(job, box);
      location.hash = routes.job((await service().rerun(job.id, changes, { from: "resolved" })).id);
      refreshJobs();
    } catch (error) {
      fill(trouble, failure("The job was not started", error));
      start.ariaBusy = "false";
    }
  };
}
