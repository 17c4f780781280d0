export type Child = Node | string | false | null | undefined;

type Tags = HTMLElementTagNameMap;
type Properties<Tag extends keyof Tags> = Partial<Omit<Tags[Tag], "innerHTML" | "outerHTML" | "style">>;

/** Makes an element. Strings become text nodes, so labels and file names are never read as markup. */
export function h<Tag extends keyof Tags>(
  tag: Tag,
  properties: Properties<Tag> = {},
  ...children: Child[]
): Tags[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

/** Replaces an element's children, leaving out the absent ones. */
export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function div(className: string, ...children: Child[]): HTMLDivElement {
  return h("div", { className }, ...children);
}

export function button(text: string, onclick: () => void, className = ""): HTMLButtonElement {
  return h("button", { type: "button", className, onclick }, text);
}

export function card(title: string, ...children: Child[]): HTMLElement {
  return h("section", { className: "card", ariaLabel: title }, h("h2", {}, title), ...children);
}

/** Shows only its title until it is opened. */
export function folded(title: string, ...children: Child[]): HTMLDetailsElement {
  return h("details", {}, h("summary", {}, title), ...children);
}

/** A card that shows only its title until it is opened. */
export function foldedCard(title: string, ...children: Child[]): HTMLDetailsElement {
  return Object.assign(folded(title, ...children), { className: "card" });
}

/** Names and their values. Those without a value are left out. */
export function facts(entries: Record<string, string | undefined>): HTMLDListElement {
  const rows = Object.entries(entries)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => div("", h("dt", {}, name), h("dd", {}, value)));
  return h("dl", { className: "facts" }, ...rows);
}

export function select(
  options: Record<string, string>,
  onChoice: (value: string) => void,
): HTMLSelectElement {
  const element = h("select", {}, ...Object.entries(options).map(([value, text]) => new Option(text, value)));
  element.onchange = () => onChoice(element.value);
  return element;
}
