import { div, folded, h } from "../ui/dom.ts";
import { draft, openPaths } from "./draft.ts";
import { optionalParts, type Part, partNames } from "./items.ts";

function pathBox(part: Part, signal: AbortSignal): HTMLInputElement {
  const input = h("input", { id: `path-${part}`, spellcheck: false });
  input.oninput = () => draft.paths.set({ ...draft.paths.value, [part]: input.value });
  // Once a scan is open, what the boxes show is what is sent, even if nobody presses Open.
  input.onchange = () => draft.opened.value && openPaths();
  draft.paths.watch((paths) => {
    if (input.value !== (paths[part] ?? "")) input.value = paths[part] ?? "";
  }, signal);
  return input;
}

/** For a scan that lies under one of the service's source roots. */
export function pathForm(label: string, signal: AbortSignal): HTMLFormElement {
  const input = Object.assign(pathBox("sinogram", signal), {
    required: true,
    placeholder: "/data/scans/tooth or s3://bucket/tooth/",
  });
  const form = h(
    "form",
    { className: "source-path" },
    h("label", { htmlFor: input.id }, label),
    input,
    h("button", {}, "Open"),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    openPaths();
  };
  return form;
}

/** The paths of the optional parts. Those that are kept from another scan are in plain sight. */
export function morePaths(signal: AbortSignal): HTMLElement {
  const rows = optionalParts.map((part) => {
    const input = Object.assign(pathBox(part, signal), { placeholder: "A path or an s3:// address" });
    return div("part", h("label", { htmlFor: input.id }, partNames[part]), input);
  });
  const open = optionalParts.some((part) => draft.paths.value[part]);
  return Object.assign(folded("Add flat, dark, angles, vectors, mask or reference", ...rows), { open });
}
