import type { Job } from "../../../src/client/index.ts";
import { service } from "../service/connection.ts";
import { recipes, refreshRecipes } from "../service/recipes.ts";
import { actionButton } from "../ui/action-button.ts";
import { div, fill, h } from "../ui/dom.ts";
import { askForName } from "../ui/name-dialog.ts";

const remark = (name: string): string =>
  recipes.value.some((recipe) => recipe.name === name)
    ? "This replaces your recipe of that name."
    : "It keeps the choices, the tuning, the grid and the grey scale, for other scans of a series.";

/** Saves what a job or a trial that has succeeded can hand on to other scans. */
export function recipeButton(job: Job): HTMLElement {
  const status = h("span", { role: "status", className: "hint" });
  async function save(name: string): Promise<void> {
    // The service would answer with its pattern.
    if (!/^[^./\\][^/\\]*$/.test(name))
      throw new Error("Enter a name that has no slash and doesn’t begin with a dot.");
    await service().saveRecipe(name, { fromJob: job.id });
    fill(status, `Saved as “${name}”. The form of a new scan offers it.`);
  }
  async function ask(): Promise<void> {
    await refreshRecipes();
    const initial = job.name.slice(0, 100);
    askForName(
      { title: "Save as a recipe", initial, maxLength: 100, refusal: "The recipe was not saved", remark },
      save,
    );
  }
  return div("spread", actionButton("Save as a recipe", ask), status);
}
