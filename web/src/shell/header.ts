import { routes } from "../routes.ts";
import { apiKey, status } from "../service/connection.ts";
import { button, div, fill, h } from "../ui/dom.ts";
import { askForKey } from "./key-dialog.ts";

const statusTexts = { connecting: "Connecting", online: "Online", offline: "Offline", locked: "Key needed" };

export function header(): HTMLElement {
  const light = h("span");
  const keyButton = button("API key", askForKey, "quiet");
  const update = (): void => {
    light.className = `connection ${status.value}`;
    light.textContent = statusTexts[status.value];
    keyButton.hidden = !apiKey.value && status.value !== "locked";
  };
  status.watch(update);
  apiKey.watch(update);

  const link = (text: string, href: string, className = ""): HTMLElement =>
    h("a", { href, className: `button quiet ${className}` }, text);
  return h(
    "header",
    { className: "top" },
    h(
      "a",
      { href: routes.newJob, className: "brand" },
      h("img", { src: "favicon.svg", alt: "" }),
      "proxtomo",
    ),
    light,
    h(
      "nav",
      { ariaLabel: "Site" },
      link("Jobs", routes.jobList, "narrow-only"),
      keyButton,
      link("API docs", "docs"),
    ),
  );
}

export function offlineBanner(): HTMLElement {
  const banner = h("div", { role: "status" });
  const text = "The service cannot be reached. Accepted jobs are kept, and this page reconnects by itself.";
  status.watch((value) => fill(banner, value === "offline" && div("banner", text)));
  return banner;
}
