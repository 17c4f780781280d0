import type { Job, Params } from "../../../src/client/index.ts";
import { submitForm } from "../form/submit-form.ts";
import { openDialog } from "../ui/dialog.ts";
import { button } from "../ui/dom.ts";
import { Observable } from "../ui/observable.ts";

/** The form for another run of a job's files. Each action gets its parameters, and gives the address to go on to. */
export function rerunDialog(
  title: string,
  job: Job,
  initial: Params,
  actions: Record<string, (params: Params) => Promise<string>>,
): void {
  const open = new AbortController();
  const params = new Observable(initial);
  const form = submitForm(
    {
      model: { params, resolved: new Observable<Params | undefined>(job.resolved ?? undefined) },
      actions: Object.fromEntries(
        Object.entries(actions).map(([text, run]) => [text, () => run(params.value)]),
      ),
      extra: button("Close", () => dialog.close()),
    },
    open.signal,
  );
  const dialog = openDialog(title, form);
  dialog.addEventListener("close", () => open.abort());
}
