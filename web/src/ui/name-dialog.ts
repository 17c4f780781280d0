import { openDialog } from "./dialog.ts";
import { button, div, fill, h } from "./dom.ts";
import { failure } from "./notice.ts";

interface Question {
  title: string;
  initial: string;
  maxLength: number;
  /** The title of an error. */
  refusal: string;
  /** What to say of the name as it is typed. */
  remark?(name: string): string;
}

/** Asks for a name until `save` has taken one. */
export function askForName(
  { title, initial, maxLength, refusal, remark }: Question,
  save: (name: string) => Promise<void>,
): void {
  const input = h("input", { value: initial, required: true, pattern: ".*\\S.*", maxLength });
  const [hint, trouble] = [h("small"), div("")];
  const close = button("Close", () => dialog.close());
  const form = h(
    "form",
    { className: "stack" },
    div("field", h("label", {}, "Name", input), hint),
    trouble,
    div("actions end", close, h("button", { className: "primary" }, "Save")),
  );
  const onText = (): void => {
    fill(hint, remark?.(input.value.trim()));
    fill(trouble);
  };
  input.oninput = onText;
  onText();
  const dialog = openDialog(title, form);
  input.select();
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await save(input.value.trim());
      dialog.close();
    } catch (error) {
      fill(trouble, failure(refusal, error));
    }
  };
}
