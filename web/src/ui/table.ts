import { h } from "./dom.ts";

export type Column = Record<string, string | undefined>;

/** A row for each name that has a value in any column. */
export function table(columns: Column[], titles?: string[]): HTMLElement {
  const names = Object.keys(Object.assign({}, ...columns)).filter((name) =>
    columns.some((column) => column[name]),
  );
  if (names.length === 0) return h("p", { className: "muted" }, "None.");
  const rows = names.map((name) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      ...columns.map((column) => h("td", {}, column[name] ?? "–")),
    ),
  );
  const head = titles && h("tr", {}, h("td"), ...titles.map((title) => h("th", { scope: "col" }, title)));
  return h("table", {}, head && h("thead", {}, head), h("tbody", {}, ...rows));
}
