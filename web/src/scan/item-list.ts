import { button, div, folded, h, select } from "../ui/dom.ts";
import { counted, formatBytes } from "../ui/format.ts";
import { slot } from "../ui/slot.ts";
import { draft } from "./draft.ts";
import { pickedEntries } from "./entries.ts";
import {
  bytesOf,
  fileItem,
  type Item,
  optionalParts,
  type Part,
  partNames,
  type Role,
  takesFrames,
  titleOf,
} from "./items.ts";
import { joined } from "./judge.ts";

const roleNames: Record<Role, string> = {
  ...partNames,
  companion: "If the scan needs it",
  unused: "Not used",
};

function row(item: Item, index: number): HTMLElement {
  const { entries } = item;
  const role = select(roleNames, (chosen) => {
    draft.items.value = draft.items.value.with(index, { ...item, role: chosen as Role, isStated: true });
  });
  Object.assign(role, { value: item.role, ariaLabel: `Take ${titleOf(item)} as` });
  const size =
    (entries.length > 1 ? `${counted(entries.length, "file")} · ` : "") + formatBytes(bytesOf(entries));
  return h("li", {}, div("", titleOf(item), " ", h("small", {}, size)), role);
}

/** What each dropped file or folder is taken as, to see and to change. A lone scan needs no list. */
export function itemList(signal: AbortSignal): HTMLElement {
  const isPlain = (items: Item[]): boolean => items.length === 1 && items[0].role === "sinogram";
  // A change of role leaves the rows in place, and with them the focus.
  let shown: Item[] = [];
  const version = (items: Item[]): Item[] => {
    const isSame =
      items.length === shown.length && items.every(({ entries }, i) => entries === shown[i].entries);
    if (!isSame) shown = items;
    return shown;
  };
  const list = (items: Item[]): HTMLElement | false =>
    !isPlain(items) && h("ul", { className: "roles", ariaLabel: "Chosen files" }, ...items.map(row));
  return slot(draft.items, version, list, signal);
}

function adder(part: Part): HTMLElement {
  const input = h("input", {
    type: "file",
    multiple: takesFrames(part),
    hidden: true,
    ariaLabel: partNames[part],
  });
  input.onchange = () => {
    const entries = pickedEntries(input.files);
    input.value = "";
    if (entries.length === 0) return;
    const others = draft.items.value.map(
      (item): Item => (item.role === part ? { ...item, role: "unused" } : item),
    );
    draft.items.value = joined(others, [{ ...fileItem(entries[0], part), entries }]);
  };
  return div(
    "",
    button(partNames[part], () => input.click()),
    input,
  );
}

/** For files whose role the user states from the start. They take the place of those that had it. */
export function moreFiles(): HTMLElement {
  return folded(
    "Add flat, dark, angles, vectors, mask or reference",
    div("actions", ...optionalParts.map(adder)),
  );
}
