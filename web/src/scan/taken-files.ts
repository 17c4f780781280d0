import type { Inspection } from "../../../src/client/index.ts";
import * as codecs from "../form/codecs.ts";
import { fieldControl } from "../form/field-control.ts";
import { valueAt, withValue } from "../form/paths.ts";
import { div, fill, h } from "../ui/dom.ts";
import type { Observable } from "../ui/observable.ts";
import { draft } from "./draft.ts";

export type Taken = NonNullable<Inspection["files"]>;
type Role = Taken[number]["role"];

const choices: { key: string; label: string; hint: string; roles: Role[] }[] = [
  {
    key: "input.series",
    label: "Take as the scan",
    hint: "A series' name",
    roles: ["projections", "sinograms", "scan"],
  },
  { key: "input.flatSeries", label: "Take as flats", hint: "Names, or none", roles: ["flats"] },
  { key: "input.darkSeries", label: "Take as darks", hint: "Names, or none", roles: ["darks"] },
];

/**
 * What a folder's files were taken as, and boxes to say otherwise. It is hidden while `taken` is undefined, and
 * shows the boxes alone while that is empty, as it is when the service asks for a choice.
 */
export function takenFiles(taken: Observable<Taken | undefined>, signal: AbortSignal): HTMLElement {
  const rows = h("tbody");
  const names = h("datalist", { id: "series-names" });
  const boxes = choices.map(({ key, label, hint, roles }) => {
    const control = fieldControl({ key, label, hint, codec: codecs.text }, (value) => {
      draft.params.value = withValue(draft.params.value, key, value);
    });
    control.element.querySelector("input")?.setAttribute("list", names.id);
    const show = (): void => {
      const used = taken.value?.filter(({ role }) => roles.includes(role)).map(({ series }) => series);
      control.show(valueAt(draft.params.value, key), used?.join(",") || undefined);
    };
    draft.params.watch(show, signal);
    taken.watch(show, signal);
    return control.element;
  });
  const element = div(
    "stack taken",
    h("table", { ariaLabel: "Files" }, rows),
    div("fields", ...boxes),
    names,
  );
  taken.watch((files) => {
    element.hidden = files === undefined;
    fill(rows, ...(files ?? []).map(row));
    fill(names, ...(files ?? []).map(({ series }) => new Option(series)));
  }, signal);
  return element;
}

function row({ role, count, first, last }: Taken[number]): HTMLElement {
  return h(
    "tr",
    { className: role === "unused" ? "muted" : "" },
    h("th", { scope: "row" }, role[0].toUpperCase() + role.slice(1)),
    h("td", {}, count > 1 ? `${first} … ${last}` : first),
    h("td", {}, String(count)),
  );
}
