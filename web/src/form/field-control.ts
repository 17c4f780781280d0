import { div, h } from "../ui/dom.ts";
import * as codecs from "./codecs.ts";
import { codecOf, type Field, readField } from "./fields.ts";

export interface FieldView {
  text: string;
  /** The value that applies while there is no text. It is shown in grey. */
  fallback?: unknown;
  /** What the service has against it. */
  objection?: string;
  /** Default: true. */
  applies?: boolean;
}

export interface FieldControl {
  element: HTMLElement;
  input: HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;
  show(view: FieldView): void;
}

let controlsMade = 0;

/** A labelled box or list. It reports its text at every keystroke, and says by itself what it cannot read. */
export function fieldControl(field: Field, onText: (text: string) => void): FieldControl {
  const { choices } = field;
  const id = `field-${controlsMade++}`;
  const automatic = new Option("", "");
  const options = Object.entries(choices ?? {}).map(([value, name]) => new Option(name, value));
  /** For a value that the JSON gives and the list lacks. */
  const unlisted = new Option();
  const input = choices
    ? h("select", { id }, automatic, ...options)
    : h(field.isLong ? "textarea" : "input", { id, autocomplete: "off", spellcheck: false });
  const hint = h("small", { id: `${id}-hint` });
  input.setAttribute("aria-describedby", hint.id);
  const element = div(
    `field${field.isLong ? " long" : ""}`,
    h("label", { htmlFor: id }, field.label),
    input,
    hint,
  );

  let view: FieldView = { text: "" };
  // Half a value is no fault yet.
  let isTyping = false;
  function show(next: FieldView): void {
    view = next;
    const { text, fallback, objection, applies = true } = view;
    if (choices && text && !Object.hasOwn(choices, text))
      input.append(Object.assign(unlisted, { text, value: text }));
    else unlisted.remove();
    if (input.value !== text) input.value = text;

    const { fault } = readField(field, text);
    const complaint = (isTyping ? undefined : fault) ?? objection;
    input.setCustomValidity(fault ?? "");
    input.ariaInvalid = String(complaint !== undefined);
    hint.textContent = complaint ?? field.hint ?? "";

    const usual = fallback === undefined || text ? "" : codecs.brief(fallback, codecOf(field));
    automatic.text = choices?.[usual] ? `Auto: ${choices[usual]}` : (field.unset ?? "Auto");
    if (!(input instanceof HTMLSelectElement)) input.placeholder = usual || (field.unset ?? "");
    element.hidden = !applies;
    // Faulty text in a box that is merely hidden would still block the form.
    input.disabled = !applies;
  }
  input.addEventListener("input", () => {
    isTyping = true;
    show({ ...view, text: input.value });
    onText(input.value);
  });
  for (const type of ["change", "blur", "invalid"])
    input.addEventListener(type, () => {
      isTyping = false;
      show(view);
    });
  show(view);
  return { element, input, show };
}
