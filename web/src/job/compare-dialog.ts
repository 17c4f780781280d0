import type { Job } from "../../../src/client/index.ts";
import { withRecipe } from "../../../src/contract/recipe.ts";
import { routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { actionButton } from "../ui/action-button.ts";
import { openDialog } from "../ui/dialog.ts";
import { button, div, h } from "../ui/dom.ts";
import { jobOutline } from "./summary.ts";

/** Offers the finished jobs to compare `job` with, and a new run of its scan by the other usual method. */
export async function chooseComparison(job: Job): Promise<void> {
  const { items } = await service().list({ state: "succeeded", limit: 100 });
  const rows = items
    .filter((other) => other.id !== job.id)
    .map((other) => {
      const href = routes.compare(job.id, other.id);
      return h("li", {}, h("a", { href }, h("strong", {}, other.name), h("small", {}, jobOutline(other))));
    });

  const isFbp = job.resolved?.algorithm?.method === "fbp";
  const runOther = async (): Promise<void> => {
    // Only `chosen` has a recipe's values. A run to compare with is neither delivered nor announced.
    const { job: _, ...own } = withRecipe(job.chosen, job.params);
    const params = { ...own, algorithm: { method: isFbp ? "tv-pps" : "fbp" } } as const;
    const other = await service().rerun(job.id, params, { replace: true });
    location.hash = routes.compare(job.id, other.id);
    await refreshJobs();
  };
  const dialog = openDialog(
    "Compare with",
    rows.length > 0
      ? h("ul", { className: "choices" }, ...rows)
      : h("p", {}, "No other job has succeeded yet."),
    div(
      "actions end",
      button("Close", () => dialog.close()),
      actionButton(`Run ${isFbp ? "TV-PPS" : "FBP"} on this scan`, runOther, "primary"),
    ),
  );
}
