import type { Params } from "../../../src/client/index.ts";
import { Observable } from "../ui/observable.ts";
import type { ChosenFiles, Entry } from "./assign-files.ts";

/** The job being put together. It outlives its page, so that a look at another job loses nothing. */
export const draft = {
  files: new Observable<ChosenFiles | undefined>(undefined),
  /** In place of `files`: a drop that holds several scans. */
  several: new Observable<Entry[] | undefined>(undefined),
  params: new Observable<Params>({}),
};

export function startDraft(files?: ChosenFiles, params: Params = {}): void {
  draft.params.value = params;
  draft.files.value = files;
  draft.several.value = undefined;
}

export function startBatch(entries: Entry[]): void {
  startDraft();
  draft.several.value = entries;
}

/**
 * Gives the way to discard the present draft once it has been sent. It goes only after its page has, or the welcome
 * would flash by, and only if no other has taken its place.
 */
export function discardOnLeaving(page: AbortSignal): () => void {
  const [files, several] = [draft.files.value, draft.several.value];
  const discard = (): void => {
    if (draft.files.value === files && draft.several.value === several) startDraft();
  };
  return () => (page.aborted ? discard() : page.addEventListener("abort", discard));
}

export function totalBytes(files: ChosenFiles): number {
  return Object.values(files).reduce((sum, file) => sum + file.size, 0);
}

/** The files of all the draft's parts. */
export function everyFile(): Entry[] {
  return Object.values(draft.files.value ?? {}).flatMap((chosen) =>
    "entries" in chosen
      ? chosen.entries
      : chosen instanceof File
        ? [{ path: chosen.name, file: chosen }]
        : [],
  );
}
