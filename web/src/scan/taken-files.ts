import type { Inspection } from "../../../src/client/index.ts";
import { kindOf } from "../../../src/formats/folder/names.ts";
import { boundField } from "../form/bound-field.ts";
import { type Field, fieldAt } from "../form/fields.ts";
import type { FormState } from "../form/form-state.ts";
import { div, fill, h, select } from "../ui/dom.ts";
import { counted } from "../ui/format.ts";
import { derived, type Observable } from "../ui/observable.ts";

export type Taken = NonNullable<Inspection["files"]>;
type Role = Taken[number]["role"];

const choices: { key: string; label: string; roles: Role[]; ifNone: string }[] = [
  { key: "input.series", label: "Take as the scan", roles: ["projections", "sinograms", "scan"], ifNone: "" },
  { key: "input.flatSeries", label: "Take as flats", roles: ["flats"], ifNone: "none" },
  { key: "input.darkSeries", label: "Take as darks", roles: ["darks"], ifNone: "none" },
];

const capitalised = (word: string): string => word[0].toUpperCase() + word.slice(1);

/**
 * What the files within a folder were taken as, to see and to change. It is hidden while `taken` is undefined. Where
 * the service has made no list, or refuses the choice, there are boxes for the series' names.
 */
export function takenFiles(
  taken: Observable<Taken | undefined>,
  state: FormState,
  signal: AbortSignal,
): HTMLElement {
  const rows = h("ul", { className: "roles", ariaLabel: "Files in the folder" });
  const fields = choices.map(({ key, label }) => ({ ...(fieldAt(key) as Field), label }));
  const boxes = div("fields", ...fields.map((field) => boundField(field, state, signal).element));
  const element = div("stack", rows, boxes);
  let lists: { series: string; list: HTMLSelectElement }[] = [];

  function onChoice(changed: HTMLSelectElement, before: Role): void {
    const isAmong = (roles: Role[], list: HTMLSelectElement): boolean => roles.includes(list.value as Role);
    // There is one scan.
    if (isAmong(choices[0].roles, changed))
      for (const { list } of lists)
        if (list !== changed && isAmong(choices[0].roles, list)) list.value = "unused";
    for (const { key, roles, ifNone } of choices) {
      const names = lists.filter(({ list }) => isAmong(roles, list)).map(({ series }) => series);
      if (roles.includes(before) || isAmong(roles, changed)) state.type(key, names.join(",") || ifNone);
    }
    state.settle();
  }
  function row({ role, series, count, first, last }: Taken[number]): HTMLElement {
    const title = count > 1 ? `${first} … ${last}` : first;
    const name = div("", title, " ", count > 1 && h("small", {}, counted(count, "file")));
    // No parameter names a list of angles or a scanner's file.
    if (role === "angles" || role === "sidecar" || kindOf(first) === "angles")
      return h(
        "li",
        {},
        name,
        h("span", { className: "muted" }, role === "unused" ? "Not used" : capitalised(role)),
      );
    const asScan = choices[0].roles.includes(role) ? role : "scan";
    let before: Role = role;
    const list = select(
      { [asScan]: capitalised(asScan), flats: "Flats", darks: "Darks", unused: "Not used" },
      (now) => {
        onChoice(list, before);
        before = now as Role;
      },
    );
    lists.push({ series, list: Object.assign(list, { value: role, ariaLabel: `Take ${title} as` }) });
    return h("li", {}, name, list);
  }
  taken.watch((files) => {
    const focused = rows.querySelector(":focus")?.ariaLabel;
    element.hidden = files === undefined;
    rows.hidden = !files?.length;
    lists = [];
    fill(rows, ...(files ?? []).map(row));
    lists.find(({ list }) => list.ariaLabel === focused)?.list.focus();
  }, signal);
  // While an inspection is under way, nothing is known that should take a box from under the cursor.
  derived([taken, state.objection], () => (state.objection.value ? [] : taken.value), signal).watch(
    (files) => {
      boxes.hidden = !!files?.length && !boxes.contains(document.activeElement);
    },
    signal,
  );
  return element;
}
