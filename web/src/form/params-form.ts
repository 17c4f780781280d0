import { button, type Child, div, folded, h } from "../ui/dom.ts";
import { boundField, jsonEditor } from "./bound-field.ts";
import {
  advancedFields,
  allFields,
  basicFields,
  beamFields,
  type Field,
  jobFields,
  recipeField,
  solverFields,
} from "./fields.ts";
import type { FormState } from "./form-state.ts";
import { recipeChooser } from "./recipe-field.ts";

interface Layout {
  /** A rerun has its recipe's values in the boxes, where they would win over another's. */
  offersRecipes: boolean;
  /** Holds the submit button. */
  footer: Child;
}

/** The usual parameters, with the others folded away. */
export function paramsForm(state: FormState, layout: Layout, signal: AbortSignal): HTMLFormElement {
  const grid = (fields: Field[]): HTMLElement =>
    div("fields", ...fields.map((field) => boundField(field, state, signal).element));

  /** A value that is folded away must not act unseen, so the title counts them. */
  function fold(title: string, fields: Field[], ...content: Child[]): HTMLElement {
    const element = folded(title, ...content);
    const count = h("span", { className: "badge" });
    element.firstElementChild?.append(" ", count);
    state.params.watch(() => {
      const given = fields.filter((field) => state.applies(field) && state.textOf(field).trim());
      Object.assign(count, { textContent: `${given.length} set`, hidden: given.length === 0 });
    }, signal);
    // The browser cannot point at a faulty box that is folded away.
    element.addEventListener("invalid", () => element.setAttribute("open", ""), { capture: true });
    return element;
  }
  const groups = Object.entries(advancedFields).map(([title, fields]) =>
    h("fieldset", {}, h("legend", {}, title), grid(fields)),
  );
  return h(
    "form",
    { className: "stack" },
    grid(basicFields),
    fold("Beam and pixel size", beamFields, grid(beamFields)),
    fold(
      layout.offersRecipes ? "Recipe, priority and delivery" : "Priority and delivery",
      [recipeField, ...jobFields],
      layout.offersRecipes && recipeChooser(state, signal),
      grid(jobFields),
    ),
    fold(
      "Advanced parameters",
      [...Object.values(advancedFields).flat(), ...solverFields],
      ...groups,
      fold("The solver’s inner keys", solverFields, grid(solverFields)),
      jsonEditor(state, signal),
    ),
    keptNote(state, signal),
    layout.footer,
  );
}

/** Names what is typed but not sent, and is the one way to clear it all. */
function keptNote(state: FormState, signal: AbortSignal): HTMLElement {
  const note = h("span", { className: "hint" });
  const clear = button("Reset the form", () => state.clear(), "quiet link");
  state.params.watch(() => {
    const idle = allFields.filter((field) => !state.applies(field) && state.textOf(field).trim());
    const labels = idle.map(({ label }) => label).join(", ");
    note.textContent = labels && `Kept, but not used with these choices: ${labels}.`;
    clear.disabled = !state.isTouched;
  }, signal);
  return div("spread kept", note, clear);
}

/** Unfolds the first box that is marked as wrong, and goes there. */
export function goToFault(form: HTMLFormElement): void {
  const box = form.querySelector<HTMLElement>("[aria-invalid=true]:enabled");
  for (const fold of form.querySelectorAll("details")) if (fold.contains(box)) fold.open = true;
  box?.focus({ preventScroll: true });
  box?.scrollIntoView({ block: "center" });
}
