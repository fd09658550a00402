/**
 * The inputs in the address, after "#". This is a stored format: docs/architecture.md defines it,
 * and links of every released version must go on opening.
 */

import { all } from "./dom";
import { type Control, type Form, isTickable } from "./form";
import type { Part } from "./part";

const VERSION = "1";

export function linkTo(part: Part): string {
  const entries = part.isLinked ? part.form.entries : [];
  return `#${new URLSearchParams([["v", VERSION], ["part", part.name], ...entries])}`;
}

function blank(form: Form): void {
  for (const control of form.controls) {
    if (isTickable(control)) control.checked = false;
    else if (control instanceof HTMLSelectElement) control.selectedIndex = 0;
    else control.value = "";
  }
}

/** Whether the form has a place for it. */
function put(form: Form, name: string, value: string): boolean {
  const own = form.controls.filter((control) => control.name === name);
  const control: Control | undefined = own.find((one) => !isTickable(one) || one.value === value);
  if (!control) return false;
  if (isTickable(control)) control.checked = true;
  else control.value = value;
  // What can be put in order is in the order of the link.
  control.closest("ol")?.append(control.closest("li") as HTMLElement);
  return control.value === value;
}

function restore(part: Part, entries: [string, string][]): string | undefined {
  const { form } = part;
  blank(form);
  const stray = entries.find(([name, value], i) => {
    const isRepeated = entries
      .slice(0, i)
      .some((e) => e[0] === name && (name !== "bias" || e[1] === value));
    if (isRepeated) return true;
    // Some lists of choices depend on the inputs before them.
    if (form.controls.some((one) => one.name === name && "varies" in one.dataset)) part.arrange();
    return !put(form, name, value);
  });
  for (const box of all(form.root, "ol input[name=bias]:not(:checked)")) {
    box.closest("ol")?.append(box.closest("li") as HTMLElement);
  }
  for (const more of all<HTMLDetailsElement>(form.root, "details")) {
    more.open = all<Control>(more, "[name]").some((control) => control.value);
  }
  return stray?.join("=");
}

/** The part to show, and what is wrong with the link. A link is used whole, or not at all. */
export function follow(hash: string, parts: readonly Part[]): { part: Part; fault?: string } {
  const asked = new URLSearchParams(hash.slice(1));
  const part = parts.find(({ name }) => name === asked.get("part"));
  if (!asked.has("v") && !asked.has("part")) return { part: parts[0] };
  const entries = [...asked].filter(([name]) => name !== "v" && name !== "part");
  let stray = asked.get("v") === VERSION ? undefined : `v=${asked.get("v") ?? ""}`;
  if (!part || (entries.length && !part.isLinked)) stray ??= `part=${asked.get("part") ?? ""}`;
  else if (entries.length) stray ??= restore(part, entries);
  if (stray === undefined) return { part: part ?? parts[0] };
  const shown = part?.isLinked ? part : parts[0];
  blank(shown.form);
  const fault =
    `This link was not opened, because this calculator does not know “${stray.slice(0, 60)}”. ` +
    "The link may be damaged, or come from a newer version.";
  return { part: shown, fault };
}
