import type { Params } from "../../../src/client/index.ts";
import { FormState } from "../form/form-state.ts";
import { onNewUser } from "../service/connection.ts";
import { kept } from "../service/kept.ts";
import { Observable } from "../ui/observable.ts";
import type { Item, Part } from "./items.ts";
import { type ChosenFiles, inPlace, partsOf } from "./parts.ts";

/** The job being put together. It outlives its page, so that a look at another job loses nothing. */
export const draft = {
  /** A page cannot keep files over a reload. */
  items: new Observable<Item[]>([]),
  /** The name of the phantom that the items are. */
  demo: new Observable<string | undefined>(undefined),
  /** In place of items: paths on the service, as they are typed. */
  paths: kept<Partial<Record<Part, string>>>("paths", {}),
  /** Those paths as they were opened, while they are the scan. */
  opened: kept<Partial<Record<Part, string>> | undefined>("opened paths", undefined),
};
onNewUser(() => startDraft());

/** The form stays as it is from scan to scan. A phantom has its own, since a scanner's values would spoil it. */
export function draftForm(signal: AbortSignal): FormState {
  const label = draft.demo.value;
  const initial: Params = label ? { label } : {};
  return new FormState(label ? `demo ${label}` : "draft", signal, initial);
}

export function startDraft(items: Item[] = [], demo?: string): void {
  draft.demo.value = demo;
  draft.items.value = items;
  draft.opened.value = undefined;
}

export function openPaths(): void {
  draft.opened.value = { ...draft.paths.value };
}

/** It throws if they make no job. */
export const draftFiles = (): ChosenFiles =>
  draft.opened.value ? inPlace(draft.opened.value) : partsOf(draft.items.value);

/**
 * Gives the way to discard the present draft once it has been sent. It goes only after its page has, or the welcome
 * would flash by, and only if it is still what was sent.
 */
export function discardOnLeaving(form: FormState, page: AbortSignal): () => void {
  const sources = [draft.items, draft.opened, form.edits];
  const sent = sources.map(({ value }) => value);
  const discard = (): void => {
    if (sources.some(({ value }, index) => value !== sent[index])) return;
    if (draft.opened.value) draft.paths.value = {};
    form.clear();
    startDraft();
  };
  return () => (page.aborted ? discard() : page.addEventListener("abort", discard));
}
