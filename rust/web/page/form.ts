/** Reading a part's inputs, and saying beside a box what is wrong with it. */

import { Fault, Kind, Mark, readCells } from "./core";
import { all, element, find } from "./dom";
import { message, show } from "./words";

export type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

/** Bad input, in the box called `field`. */
export class Refusal extends Error {
  constructor(
    readonly field: string,
    text: string,
  ) {
    super(text);
  }
}

/** Input that is still to come, which is no error. */
export class Wanted extends Error {}

export const isTickable = (control: Control): control is HTMLInputElement =>
  control.type === "checkbox" || control.type === "radio";

const isGiven = (control: Control) =>
  !control.closest("[hidden]") && (!isTickable(control) || control.checked);

/** A user's text on one line, without control characters. */
export const plain = (text: string) => text.replace(/[\p{Cc}\p{Z}]+/gu, " ").trim();

/** An input of a kernel: its name in Python, its value, and its box if that has another name. */
export type Named = readonly [name: string, value: number, field?: string];

/** An input that breaks a rule, which may set it against a `cited` one. */
export function refusal([name, value, field]: Named, rule: string, cited?: Named): Refusal {
  const other = { othername: cited?.[0] ?? "", other: show(cited?.[1] ?? 0) };
  const text = message("fault", { name, rule, value: show(value), ...other });
  return new Refusal(field ?? name, cited ? text : text.slice(0, text.lastIndexOf(",")));
}

/** Runs a kernel, and words any fault as Python does. */
export function checked<Result>(inputs: readonly Named[], run: (values: number[]) => Result) {
  try {
    return run(inputs.map(([, value]) => value));
  } catch (error) {
    if (!(error instanceof Fault && error.inputs.length)) throw error;
    const [culprit, cited] = error.inputs.map((i) => inputs[i]);
    throw refusal(culprit, error.message, cited);
  }
}

export class Form {
  private readonly error = element("p", { class: "error", id: "error", role: "alert" });

  private readonly byName = new Map<string, Control[]>();

  constructor(readonly root: HTMLFormElement) {
    root.addEventListener("submit", (event) => event.preventDefault());
    for (const hint of all(root, ".field > small")) {
      const control = find(hint.parentElement as HTMLElement, "[name]");
      hint.id = `${control.id}-hint`;
      control.setAttribute("aria-describedby", hint.id);
    }
  }

  get controls(): Control[] {
    return all<Control>(this.root, "[name]:not(output)");
  }

  private named(name: string): Control[] {
    if (!this.byName.has(name)) this.byName.set(name, all<Control>(this.root, `[name="${name}"]`));
    return this.byName.get(name) as Control[];
  }

  /** Those that are shown, and have a value. */
  get entries(): [string, string][] {
    const given = this.controls.filter((one) => isGiven(one) && one.value !== "");
    return given.map((one) => [one.name, one.value]);
  }

  control<Found extends Control = HTMLInputElement>(name: string): Found {
    return find<Found>(this.root, `[name="${name}"]`);
  }

  /** Nothing, if it is hidden or not ticked. */
  text(name: string): string {
    return plain(this.named(name).find(isGiven)?.value ?? "");
  }

  set(name: string, value: string): void {
    for (const control of this.named(name)) {
      if (isTickable(control)) control.checked = control.value === value;
      else control.value = value;
    }
  }

  /** NaN if the box is empty, unless it has a `fallback`. */
  number(name: string, fallback = NaN): number {
    const text = this.text(name);
    if (!text) return fallback;
    // On the way to 1.5, "1." is a number.
    const [cell] = readCells([text.replace(/(\d)[.,]$/, "$1")]);
    if (cell.kind !== Kind.Number) {
      throw new Refusal(name, `${name} must be a number; got '${text.slice(0, 40)}'`);
    }
    if (cell.mark === Mark.DoubtfulComma) throw unsure(name, text);
    return cell.est;
  }

  required(name: string, prompt: string): number {
    if (!this.text(name)) throw new Wanted(prompt);
    return this.number(name);
  }

  /** Shows or hides what has `data-if` with each of these names. */
  reveal(conditions: Record<string, boolean>): void {
    for (const [name, holds] of Object.entries(conditions)) {
      for (const part of all(this.root, `[data-if="${name}"]`))
        part.toggleAttribute("hidden", !holds);
    }
  }

  /** Keeps the choice if it is still offered. */
  offer(name: string, options: readonly (readonly [value: string, label: string])[]): void {
    const select = this.control<HTMLSelectElement>(name);
    const now = [...select.options].map((option) => [option.value, option.textContent]);
    if (JSON.stringify(now) === JSON.stringify(options)) return;
    const chosen = select.value;
    select.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
    if (options.some(([value]) => value === chosen)) select.value = chosen;
  }

  blame(refusal?: Refusal): void {
    for (const control of all(this.root, "[aria-invalid]")) {
      control.removeAttribute("aria-invalid");
      control.removeAttribute("aria-errormessage");
    }
    if (!refusal) {
      this.error.remove();
      return;
    }
    const control = this.control(refusal.field);
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-errormessage", this.error.id);
    control.closest("details")?.setAttribute("open", "");
    const beside = control.closest(".row") ?? control.closest(".field, fieldset") ?? control;
    if (beside.nextElementSibling !== this.error) beside.after(this.error);
    if (this.error.textContent !== refusal.message) this.error.textContent = refusal.message;
  }
}

export function unsure(name: string, text: string): Refusal {
  const doubt = message("unsure", { cell: text, column: name }).replace(/^\w+: /, "");
  return new Refusal(name, `${doubt}; write it without a comma`);
}
