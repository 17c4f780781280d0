import { service } from "../service/connection.ts";
import { recipes, refreshRecipes } from "../service/recipes.ts";
import { actionButton } from "../ui/action-button.ts";
import { confirmAction } from "../ui/dialog.ts";
import { div } from "../ui/dom.ts";
import { slot } from "../ui/slot.ts";
import { boundField } from "./bound-field.ts";
import { recipeField } from "./fields.ts";
import type { FormState } from "./form-state.ts";

/** The list of the user's recipes, and a way to delete the one that is chosen. */
export function recipeChooser(state: FormState, signal: AbortSignal): HTMLElement {
  async function remove(): Promise<void> {
    const name = state.textOf(recipeField);
    const text = `“${name}” will be removed from the service. Jobs that were made by it stay as they are.`;
    if (!(await confirmAction("Delete this recipe?", text, "Delete it"))) return;
    await service().deleteRecipe(name);
    state.type(recipeField.key, "");
    state.settle();
    await refreshRecipes();
  }
  const removal = actionButton("Delete this recipe", remove, "danger beside-field");
  state.params.watch(({ job }) => removal.toggleAttribute("hidden", !job?.recipe), signal);

  const names = (): string[] => recipes.value.map(({ name }) => name);
  const list = (_: unknown, shown: AbortSignal): HTMLElement => {
    const choices = Object.fromEntries(names().map((name) => [name, name]));
    return boundField({ ...recipeField, choices }, state, shown).element;
  };
  refreshRecipes();
  return div(
    "with-button",
    slot(recipes, () => names().join("/"), list, signal),
    removal,
  );
}
