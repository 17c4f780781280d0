import { ApiError } from "../../../src/client/index.ts";
import { div, h } from "../ui/dom.ts";
import { type FieldControl, fieldControl } from "./field-control.ts";
import type { Field } from "./fields.ts";
import { type FormState, faultInJson } from "./form-state.ts";
import { valueAt } from "./paths.ts";
import { jsonKey, sentencesAbout } from "./wording.ts";

function onChanges(state: FormState, show: () => void, signal: AbortSignal): void {
  for (const source of [state.params, state.resolved, state.refusal, state.objection])
    source.onChange(show, signal);
  show();
}

/** What the service has said against this key. */
function objectionTo(key: string, { refusal, objection }: FormState): string | undefined {
  const error = refusal.value ?? objection.value;
  return error instanceof ApiError ? sentencesAbout(key, error.message) : undefined;
}

/** A box that shows and changes a form's state. It holds nothing itself, so it may be made anew at any time. */
export function boundField(field: Field, state: FormState, signal: AbortSignal): FieldControl {
  const control = fieldControl(field, (text) => state.type(field.key, text));
  control.input.addEventListener("change", () => state.settle());
  const show = (): void =>
    control.show({
      text: state.textOf(field),
      fallback: valueAt(state.effective(), field.key) ?? valueAt(state.resolved.value, field.key),
      objection: objectionTo(field.key, state),
      applies: state.applies(field),
    });
  onChanges(state, show, signal);
  return control;
}

/** The whole form as the API takes it, to copy from or to paste into. */
export function jsonEditor(state: FormState, signal: AbortSignal): HTMLElement {
  const editor = h("textarea", { className: "code", rows: 7, spellcheck: false });
  const problem = h("small", { role: "alert", className: "invalid" });
  let isTyping = false;
  function show(): void {
    const text = state.edits.value.json?.text ?? JSON.stringify(state.params.value, null, 2);
    if (editor.value !== text) editor.value = text;
    const fault = faultInJson(text);
    const complaint = (isTyping ? undefined : fault) ?? objectionTo(jsonKey, state);
    editor.setCustomValidity(fault ?? "");
    editor.ariaInvalid = String(complaint !== undefined);
    problem.textContent = complaint ?? "";
  }
  editor.oninput = () => {
    isTyping = true;
    state.typeJson(editor.value);
  };
  editor.onblur = () => {
    isTyping = false;
    state.settle();
    show();
  };
  onChanges(state, show, signal);
  return div("field", h("label", {}, "All parameters, as JSON", editor), problem);
}
