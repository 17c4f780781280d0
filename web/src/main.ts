import { comparePage } from "./pages/compare.ts";
import { jobPage } from "./pages/job.ts";
import { newJobPage } from "./pages/new-job.ts";
import { trialPage } from "./pages/trial.ts";
import { currentRoute } from "./routes.ts";
import { apiKey } from "./service/connection.ts";
import { header, offlineBanner } from "./shell/header.ts";
import { jobList } from "./shell/job-list.ts";
import { askForKeyWhenLocked } from "./shell/key-dialog.ts";
import { button, div, fill, h } from "./ui/dom.ts";
import { latestOnly } from "./ui/tasks.ts";

const main = h("main", { tabIndex: -1 });
const nextPage = latestOnly();

function showPage(): void {
  const { page, ids } = currentRoute();
  const signal = nextPage();
  document.title = "proxtomo";
  // A narrow screen has room for either the list or a page.
  document.body.classList.toggle("listing", page === "jobs" && ids.length === 0);
  if (page === "jobs" && ids.length === 1) fill(main, jobPage(ids[0], signal));
  else if (page === "trials" && ids.length === 1) fill(main, trialPage(ids[0], signal));
  else if (page === "compare" && ids.length === 2) fill(main, comparePage(ids, signal));
  else fill(main, newJobPage(signal));
}

fill(
  document.body,
  button("Skip to the page", () => main.focus(), "skip"),
  header(),
  offlineBanner(),
  div("layout", jobList(), main),
);
askForKeyWhenLocked();
apiKey.watch(showPage);

addEventListener("hashchange", () => {
  showPage();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
