/** One estimate, and any set of biases. */

import { one, rounded } from "../core";
import { all, find, setText, stamp } from "../dom";
import {
  arrangeEstimate,
  type Estimate,
  editedEstimate,
  evaluesOf,
  named,
  readEstimate,
  readWording,
} from "../estimate";
import { checked, type Named, Wanted } from "../form";
import { Part, type Result } from "../part";
import { readShares, shareWording, withShares } from "../participation";
import { contours, phraseOf } from "../plots/bounds";
import { call, code } from "../python";
import { type BiasSet, biasSet, capitalised, limitsOf, message, paragraph, words } from "../words";

const MISCLASSIFIED: Record<string, string[]> = {
  outcome: ["outcome"],
  exposure: ["exposure", "rare_outcome"],
  "rare-exposure": ["exposure", "rare_outcome", "rare_exposure"],
};

export class SeveralBiases extends Part {
  /** The box of each parameter that any set has. */
  private readonly boxes = new Map<string, HTMLElement>();

  constructor() {
    super("biases", true);
    for (const option of all(this.root, "option[value=RD], option[value=EM]")) option.remove();
    for (const { name } of Object.values(words.sets).flatMap((set) => set.parameters)) {
      if (this.boxes.has(name)) continue;
      const box = stamp("strength");
      Object.assign(find(box, "input"), { id: name, name });
      find(box, "input").setAttribute("aria-describedby", `${name}-hint`);
      find(box, "small").id = `${name}-hint`;
      find(box, "label").setAttribute("for", name);
      this.boxes.set(name, box);
    }
    find(this.root, ".strengths").append(...this.boxes.values());
    for (const button of all(this.root, "[data-do=earlier]")) {
      button.onclick = () => {
        const item = button.closest("li") as HTMLElement;
        item.previousElementSibling?.before(item);
        this.form.root.dispatchEvent(new Event("input", { bubbles: true }));
        (item.previousElementSibling ? button : find(item, "input")).focus();
      };
    }
  }

  private get biases(): BiasSet | undefined {
    const { form } = this;
    const risk = form.text("risk");
    const options: Record<string, string[]> = {
      confounding: [],
      selection: [form.text("population"), form.text("direct") && "S = U", risk && `${risk} risk`],
      misclassification: MISCLASSIFIED[form.text("misclassified")],
    };
    const kinds = all<HTMLInputElement>(this.root, "[name=bias]:checked").map((box) => box.value);
    const key = kinds.map((kind) => [kind, ...options[kind].filter(Boolean)].join(", ")).join("; ");
    return key ? biasSet(key) : undefined;
  }

  override edited(event: Event): void {
    editedEstimate(this.form, event);
  }

  arrange(): void {
    const { form } = this;
    arrangeEstimate(form, false);
    for (const box of all<HTMLInputElement>(this.root, "[name=bias]")) {
      form.reveal({ [box.value]: box.checked });
    }
    form.reveal({ general: form.text("population") === "general" });
    const [parameters, names] = [this.biases?.parameters ?? [], readWording(form).values];
    form.reveal({ strengths: parameters.length > 0, axes: parameters.length > 1 });
    for (const [name, box] of this.boxes) {
      box.toggleAttribute("hidden", !parameters.some((one) => one.name === name));
    }
    const list = find(this.root, ".strengths");
    parameters.forEach((parameter, i) => {
      const box = this.boxes.get(parameter.name) as HTMLElement;
      // Moving a box takes the cursor out of it.
      if (list.children[i] !== box) list.children[i].before(box);
      setText(find(box, "label"), `${phraseOf(parameter, names)} (${parameter.name})`);
      setText(find(box, "small"), `The ${parameter.meaning}.`);
    });
    const short = (phrase: string) => capitalised(phrase.replace(/^.*? between |\bthe /g, ""));
    const choices = parameters.map((one) => [one.name, short(phraseOf(one, names))] as const);
    const others = () => choices.filter(([name]) => name !== form.control("x").value);
    form.offer("x", choices);
    form.offer("y", others());
  }

  private rarityWarnings(biases: BiasSet, { inputs }: Estimate): string[] {
    if (!biases.needsRareOutcome) return [];
    if (inputs.baseline > words.limits.rare) return [message("commonBaseline")];
    return inputs.rare ? [] : [message("common")];
  }

  /** The estimate moved by the bound. */
  private adjusted(biases: BiasSet, estimate: Estimate, strengths: Named[]) {
    const inputs = named({ ...estimate.inputs, true: estimate.none });
    const given = [...inputs, ...strengths];
    const [point, lower, upper, bound] = checked(given, (values) =>
      one(["adjust", ...biases.factors, ...estimate.scale], values),
    );
    const warnings = [];
    if (biases.pull) {
      const { factors, parameters } = biases.pull;
      const pulled = strengths.filter(([name]) => parameters.includes(name));
      const values = [...inputs, ...pulled].map(([, value]) => value);
      const [reach] = one(["overshoot", ...factors, ...estimate.scale], values);
      if (!Number.isNaN(reach)) warnings.push(message("overshoot"));
    }
    return { values: { point, lower, upper, bound }, warnings };
  }

  protected compute(): Result {
    const { form, biases: declared } = this;
    const [estimate, wording] = [readEstimate(form), readWording(form)];
    if (!declared) throw new Wanted("Tick at least one bias.");
    const shares = readShares(form);
    const [biases, selected] = [withShares(declared, shares), shareWording(declared, shares)];
    const found = evaluesOf(biases, estimate, estimate.inputs);
    const facts = { ...estimate.facts, ...found.facts, ...wording.facts, ...selected.facts };
    const values = { ...estimate.values, ...found.values, ...wording.values, ...selected.values };
    // The shares change places with the groups.
    const facing = shares && facts.below ? withShares(declared, [shares[1], shares[0]]) : biases;
    const assumptions = biases.assumptions.map((text) => `${capitalised(text)}.`);
    if (shares) assumptions.push(paragraph(["shareAssumption"], facts, values).text);
    const strengths = biases.parameters.map(({ name }): Named => [name, form.number(name)]);
    checked(strengths, (given) => one(["bound", ...biases.factors], given));
    const given = Object.fromEntries(strengths);
    const report = (name: string) => `print(${call(`${name}.report`, [], wording.arguments).code})`;
    const first = [code("biases"), code("estimate")];
    const axes = [form.text("x"), form.text("y")];
    const result = {
      outputs: { evalue: values.point, evalue_ci: values.ci } as Required<Result>["outputs"],
      paragraphs: { report: paragraph(["observed", "evalues", "shares", "caveat"], facts, values) },
      lists: { assumptions },
      warnings: [...found.warnings, ...estimate.warnings, ...this.rarityWarnings(biases, estimate)],
      plot: contours(facing, given, axes, found.values, wording.values),
      python: [
        "import evalue\n",
        `biases = ${biases.python}`,
        `estimate = ${estimate.python.code}`,
        `result = ${call("evalue.multi_evalue", first, estimate.arguments).code}`,
        report("result"),
      ],
    };
    const { lo, hi } = estimate.arguments;
    if (strengths.some(([, value]) => Number.isNaN(value))) return result;
    const moved = this.adjusted(biases, estimate, strengths);
    const { point, lower, upper, bound } = moved.values;
    const limits = [lower, upper].map(rounded).join(" to ");
    const text = rounded(point) + (limitsOf(lower, upper) === "none" ? "" : ` (${limits})`);
    const adjusted = paragraph(
      ["observed", "adjusted", "shares", "caveat"],
      { ...facts, below: values.rr < 1 },
      { ...values, ...given, ...moved.values },
    );
    const python = call("evalue.multi_adjust", first, { lo, hi, ...given });
    return {
      ...result,
      outputs: { ...result.outputs, bound, worst: { value: point, text } },
      paragraphs: { ...result.paragraphs, adjusted },
      warnings: [...result.warnings, ...moved.warnings],
      python: [...result.python, `adjusted = ${python.code}`, report("adjusted")],
    };
  }
}
