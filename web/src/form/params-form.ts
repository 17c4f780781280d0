import type { Params } from "../../../src/client/index.ts";
import { type Child, div, folded, h } from "../ui/dom.ts";
import type { Observable } from "../ui/observable.ts";
import { keysOf } from "./differences.ts";
import { fieldControl } from "./field-control.ts";
import { advancedFields, allFields, basicFields, beamFields, type Field, fieldAt } from "./fields.ts";
import { isObject, valueAt, withValue } from "./paths.ts";

export interface FormModel {
  params: Observable<Params>;
  /** What the service made of the scan, shown in the boxes that are left empty. */
  resolved: Observable<Params | undefined>;
}

/** The usual parameters, with the others folded away. `footer` holds the submit button. */
export function paramsForm(model: FormModel, signal: AbortSignal, ...footer: Child[]): HTMLFormElement {
  const grid = (fields: Field[]): HTMLElement =>
    div("fields", ...fields.map((field) => bind(field, model, signal)));
  const groups = Object.entries(advancedFields).map(([title, fields]) =>
    h("fieldset", {}, h("legend", {}, title), grid(fields)),
  );
  return h(
    "form",
    { className: "stack" },
    grid(basicFields),
    foldedFields("Beam and pixel size", grid(beamFields)),
    foldedFields("Advanced parameters", ...groups, jsonEditor(model.params, signal)),
    ...footer,
  );
}

function foldedFields(title: string, ...content: Child[]): HTMLElement {
  const element = folded(title, ...content);
  // The browser cannot point at a faulty box that is folded away.
  element.addEventListener("invalid", () => element.setAttribute("open", ""), { capture: true });
  return element;
}

function bind(field: Field, { params, resolved }: FormModel, signal: AbortSignal): HTMLElement {
  const control = fieldControl(field, (value) => {
    params.value = withoutLeftovers(withValue(params.value, field.key, value), field);
  });
  const show = (): void => {
    control.show(valueAt(params.value, field.key), valueAt(resolved.value, field.key));
    control.setApplies(field.applies?.(params.value) ?? true);
  };
  params.watch(show, signal);
  resolved.watch(show, signal);
  return control.element;
}

/** The service refuses senseless combinations, such as a smoothing left over from before FBP was chosen. */
function withoutLeftovers(params: Params, changed: Field): Params {
  const idle = allFields.filter((field) => field.applies?.(params) === false).map(({ key }) => key);
  const led = keysOf(params).filter((key) => changed.leads && key.startsWith("algorithm.") && !fieldAt(key));
  return [...idle, ...led].reduce((rest, key) => withValue(rest, key, undefined), params);
}

/** Reaches the parameters that have no field of their own. */
function jsonEditor(params: Observable<Params>, signal: AbortSignal): HTMLElement {
  const editor = h("textarea", { className: "code", rows: 7, spellcheck: false });
  const problem = h("small", { role: "alert", className: "invalid" });
  const complain = (message: string): void => {
    editor.setCustomValidity(message);
    problem.textContent = message;
  };
  editor.onchange = () => {
    try {
      const parsed: unknown = JSON.parse(editor.value.trim() || "{}");
      if (!isObject(parsed)) throw new Error("The parameters must be an object, in { }.");
      params.value = parsed;
    } catch (error) {
      complain((error as Error).message);
    }
  };
  params.watch((value) => {
    editor.value = JSON.stringify(value, null, 2);
    complain("");
  }, signal);
  return div("field", h("label", {}, "All parameters, as JSON", editor), problem);
}
