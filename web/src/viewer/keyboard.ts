import { openDialog } from "../ui/dialog.ts";
import { button, div, h } from "../ui/dom.ts";
import { type ColourMap, colourMaps } from "./palette.ts";
import { pixelIn, type ViewerState } from "./state.ts";
import { revealing, wholeVolume } from "./viewport.ts";
import { planeAxes } from "./volume.ts";

interface Binding {
  /** As `KeyboardEvent.key` names them, with letters in upper case. */
  keys: string[];
  does: string;
  /** `choice` is the key's place among `keys`. */
  run(state: ViewerState, choice: number, event: KeyboardEvent): void;
}

const sign = (choice: number): number => (choice % 2 === 0 ? -1 : 1);
const after = <Item>(items: Item[], item: Item): Item => items[(items.indexOf(item) + 1) % items.length];

function step(state: ViewerState, planes: number): void {
  const axis = state.active.value;
  state.moveTo({ [axis]: state.position.value[axis] + planes });
}

function moveCursor(state: ViewerState, choice: number, { shiftKey }: KeyboardEvent): void {
  const { right, down } = planeAxes[state.active.value];
  const along = choice < 2 ? right : down;
  const here = state.cursor.value ?? state.position.value;
  const next = state.inside({ ...here, [along]: here[along] + sign(choice) * (shiftKey ? 10 : 1) });
  state.moveTo({ [right]: next[right], [down]: next[down] });
  state.cursor.value = state.position.value;
  state.viewport.value = revealing(state.viewport.value, state.placeOf(state.position.value));
}

function putMarkEnd(state: ViewerState, choice: number): void {
  const axis = state.active.value;
  const here = pixelIn(axis, state.cursor.value ?? state.position.value);
  const { kind = "line", from = here, to = here } = state.mark.value?.axis === axis ? state.mark.value : {};
  state.mark.value = choice === 0 ? { kind, axis, from: here, to } : { kind, axis, from, to: here };
}

export const bindings: Binding[] = [
  {
    keys: [",", "."],
    does: "The slice before, or the next",
    run: (state, choice) => step(state, sign(choice)),
  },
  {
    keys: ["<", ">"],
    does: "Ten slices back, or on",
    run: (state, choice) => step(state, 10 * sign(choice)),
  },
  {
    keys: ["PageUp", "PageDown"],
    does: "The slice before, or the next; ten with Shift",
    run: (state, choice, { shiftKey }) => step(state, sign(choice) * (shiftKey ? 10 : 1)),
  },
  {
    keys: ["Home", "End"],
    does: "The first slice, or the last",
    run: (state, choice) => step(state, sign(choice) * Number.POSITIVE_INFINITY),
  },
  {
    keys: ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"],
    does: "Move the cursor and the cross; ten pixels with Shift",
    run: moveCursor,
  },
  {
    keys: ["-", "+", "="],
    does: "Zoom out, or in",
    run: (state, choice) => state.zoomBy(choice === 0 ? 0.5 : 2),
  },
  { keys: ["0"], does: "Fit the image", run: ({ viewport }) => viewport.set(wholeVolume) },
  {
    keys: ["V"],
    does: "The next view",
    run: ({ layout, volume }) => layout.set(after(volume.layouts, layout.value)),
  },
  { keys: ["A"], does: "Fit the window to the slice, or to the region", run: (state) => state.fitWindow() },
  {
    keys: ["C"],
    does: "The next colour map",
    run: ({ colours }) => colours.set(after(Object.keys(colourMaps) as ColourMap[], colours.value)),
  },
  {
    keys: ["L", "R"],
    does: "Show or hide the line, or the region",
    run: (state, choice) => state.toggleMark(choice === 0 ? "line" : "region"),
  },
  { keys: ["S", "E"], does: "Put its start, or its end, at the cursor", run: putMarkEnd },
  { keys: ["?"], does: "List the keys", run: showKeys },
];

/** Characters work anywhere on the page but in a box. The keys that would scroll it need the focus on an image. */
export function followKeyboard(state: ViewerState, signal: AbortSignal): void {
  const listener = (event: KeyboardEvent): void => {
    const target = event.target as Element;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (target.closest("input:not([type=range]), select, textarea") || document.querySelector("dialog"))
      return;
    const isCharacter = event.key.length === 1;
    const key = isCharacter ? event.key.toUpperCase() : event.key;
    const binding = bindings.find(({ keys }) => keys.includes(key));
    if (!binding || !(isCharacter || target.matches(".pane canvas"))) return;
    event.preventDefault();
    binding.run(state, binding.keys.indexOf(key), event);
  };
  addEventListener("keydown", listener, { signal });
}

const keyCaps: Record<string, string> = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓" };

export function showKeys(): void {
  const rows = bindings.map(({ keys, does }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, ...keys.map((key) => h("kbd", {}, keyCaps[key] ?? key))),
      h("td", {}, does),
    ),
  );
  const dialog = openDialog(
    "Keys",
    h("table", { className: "keys" }, h("tbody", {}, ...rows)),
    h(
      "p",
      { className: "hint" },
      "Click an image to use the arrows, Page, Home and End keys on it, and the wheel to zoom. With Shift, the wheel moves through the slices.",
    ),
    div(
      "actions end",
      button("Close", () => dialog.close()),
    ),
  );
}
