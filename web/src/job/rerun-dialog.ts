import type { Job, Params } from "../../../src/client/index.ts";
import { FormState } from "../form/form-state.ts";
import { withValue } from "../form/paths.ts";
import { submitForm } from "../form/submit-form.ts";
import { openDialog } from "../ui/dialog.ts";
import { button } from "../ui/dom.ts";

/** The job's own deliveries would meet its files, and its recipe's values are among the parameters already. */
function forRerun(initial: Params, { params }: Job): Params {
  const stale = params.job?.deliver ? ["job.recipe", "job.deliver"] : ["job.recipe"];
  return stale.reduce((rest, key) => withValue(rest, key, undefined), initial);
}

/**
 * The form for another run of a job's files. Each action gets its parameters, and gives the address to go on to. What
 * is typed outlasts the dialog, until it has been run.
 */
export function rerunDialog(
  title: string,
  job: Job,
  initial: Params,
  actions: Record<string, (params: Params) => Promise<string>>,
): void {
  const open = new AbortController();
  const state = new FormState(`${title} ${job.id}`, open.signal, forRerun(initial, job));
  state.resolved.value = job.resolved ?? undefined;
  const clearing =
    (run: (params: Params) => Promise<string>) =>
    async (params: Params): Promise<string> => {
      const address = await run(params);
      state.clear();
      return address;
    };
  const form = submitForm(
    {
      state,
      actions: Object.fromEntries(Object.entries(actions).map(([text, run]) => [text, clearing(run)])),
      extra: button("Close", () => dialog.close()),
      offersRecipes: false,
    },
    open.signal,
  );
  const dialog = openDialog(title, form);
  dialog.addEventListener("close", () => open.abort());
}
