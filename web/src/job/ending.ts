import { ApiError, isFinished, type Job } from "../../../src/client/index.ts";
import { routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { actionButton } from "../ui/action-button.ts";
import { confirmAction } from "../ui/dialog.ts";
import { div, fill, h } from "../ui/dom.ts";
import { counted } from "../ui/format.ts";
import { sharersOf } from "./sharers.ts";
import { filesOf } from "./summary.ts";

/** Cancels a job or a trial that is under way, and deletes one that is not. */
export function endButton(job: Job): HTMLElement {
  const cancel = async (): Promise<void> => {
    await service().cancel(job.id);
  };
  return isFinished(job)
    ? actionButton("Delete", () => remove(job), "danger")
    : actionButton("Cancel", cancel, "danger");
}

function fateOfFiles(job: Job, staying: Job[]): string {
  if (Object.values(filesOf(job)).every(({ path }) => path))
    return "The scan was read in place, and stays where it is.";
  if (staying.length === 0) return "Its uploaded files are removed too.";
  const holders = (["job", "trial"] as const).flatMap((noun) => {
    const { length } = staying.filter(({ trial }) => trial === (noun === "trial"));
    return length > 0 ? counted(length, `other ${noun}`) : [];
  });
  return `A scan of this name and size stays on the service, in ${holders.join(" and ")}.`;
}

async function remove(job: Job): Promise<void> {
  const { trials, others } = await sharersOf(job);
  const [withTrials, fate] = [
    h("input", { type: "checkbox", checked: !job.trial }),
    h("p", { role: "status" }),
  ];
  const tell = (): void => fill(fate, fateOfFiles(job, withTrials.checked ? others : [...others, ...trials]));
  withTrials.onchange = tell;
  tell();
  const kin = job.trial
    ? `the ${counted(trials.length, "other trial")} of this scan`
    : `its ${counted(trials.length, "trial")}`;
  const text = div(
    "stack",
    h("p", {}, `“${job.name}” will be removed from the service, with its result.`),
    trials.length > 0 && h("label", {}, withTrials, ` Also delete ${kin}`),
    fate,
    job.deliveries.length > 0 && h("p", {}, "What was delivered stays."),
  );
  if (!(await confirmAction(`Delete this ${job.trial ? "trial" : "job"}?`, text, "Delete it"))) return;
  // The job goes last, so that its button is still there if one of the others fails.
  for (const { id } of [...(withTrials.checked ? trials : []), job])
    await service()
      .delete(id)
      .catch((error) => {
        if (!(error instanceof ApiError && error.problem.status === 404)) throw error;
      });
  location.hash = routes.jobList;
  await refreshJobs();
}
