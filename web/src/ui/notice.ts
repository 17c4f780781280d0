import { ApiError, type Warning } from "../../../src/client/index.ts";
import { inOwnWords } from "../form/wording.ts";
import { button, type Child, div, h } from "./dom.ts";
import { counted } from "./format.ts";

export function notice(kind: "error" | "warning" | "info", title: string, ...children: Child[]): HTMLElement {
  const role = kind === "error" ? "alert" : "status";
  return h("div", { className: `notice ${kind}`, role }, h("strong", {}, title), ...children);
}

/** A message of the service, with the form's fields in place of the keys that it names. */
export function message(text: string): HTMLElement {
  const passages = inOwnWords(text).map(({ text, key }) =>
    key ? h("em", { className: "field-name", title: key }, text) : text,
  );
  return h("p", {}, ...passages);
}

export function messageOf(error: unknown): HTMLElement {
  return message(error instanceof Error ? error.message : String(error));
}

/** What went wrong, and a way to try again if that might help. */
export function failure(title: string, error: unknown, retry?: () => void): HTMLElement {
  const mayPass = !(error instanceof ApiError) || error.problem.status >= 429;
  return notice(
    "error",
    title,
    messageOf(error),
    mayPass && retry && div("actions", button("Try again", retry)),
  );
}

export const isDoubt = ({ grade }: Warning): boolean => grade !== "note";

const listOf = (warnings: Warning[]): HTMLElement =>
  h("ul", { className: "messages" }, ...warnings.map(({ detail }) => h("li", {}, message(detail))));

/** The warnings that say that the image may be wrong. */
export function doubts(warnings: Warning[]): Child {
  const shown = warnings.filter(isDoubt);
  return shown.length > 0 && notice("warning", "The image may be wrong", listOf(shown));
}

/** The warnings that only tell what was worked out or mended, folded away. */
export function notes(warnings: Warning[]): Child {
  const shown = warnings.filter((warning) => !isDoubt(warning));
  const summary = h("summary", {}, `${counted(shown.length, "note")} on what was worked out`);
  return shown.length > 0 && h("details", {}, summary, listOf(shown));
}
