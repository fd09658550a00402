/** An estimate as the first two parts take it, and its E-values under a set of biases. */

import { type Command, Kind, Mark, one, readCells } from "./core";
import { checked, type Form, type Named, Refusal, Wanted } from "./form";
import { type Argument, type Code, call } from "./python";
import { measureIn } from "./tables/headers";
import { type BiasSet, type Facts, limitsOf, message, sizeOf, type Values, words } from "./words";

/** The core's inputs for an estimate, in its order. */
const INPUTS = ["est", "lo", "hi", "se", "true", "rare", "sd", "delta", "baseline"] as const;
export type Inputs = Record<(typeof INPUTS)[number], number>;

export const named = (inputs: Inputs): Named[] => INPUTS.map((name) => [name, inputs[name]]);
const isRatio = (measure: string) => ["RR", "OR", "HR"].includes(measure);

export interface Estimate {
  scale: Command;
  /** After any `per`. */
  inputs: Inputs;
  /** No effect, on its scale. */
  none: number;
  facts: Facts;
  values: Values;
  warnings: string[];
  /** For Python: the measure, and the arguments that follow it. */
  python: Code;
  arguments: Record<string, Argument>;
}

/** For a ratio of ratios, that of the ratios. */
const measureOf = (form: Form) => form.text("ratio") || form.text("measure");

/** `isAlone` is false beside a bound, which takes no standard error or change in the exposure. */
export function arrangeEstimate(form: Form, isAlone: boolean): void {
  const chosen = form.text("measure");
  form.reveal({ modification: chosen === "EM", counts: chosen === "RD", single: chosen !== "RD" });
  const measure = measureOf(form);
  form.reveal({
    ratio: isRatio(measure),
    rarity: measure === "OR" || measure === "HR",
    "main-effect": chosen !== "EM",
    regression: measure === "OLS",
    error: isAlone && (measure === "MD" || measure === "OLS"),
    delta: isAlone && measure === "OLS",
  });
  form.reveal({
    baseline: form.text("rare") === "baseline",
    level: chosen !== "RD" && !form.text("se"),
  });
  form.control("true").placeholder = isRatio(measure) ? "1" : "0";
}

/** Spreads a pasted `1.34 (0.97-1.85)` over the three boxes, and asks afresh about rarity. */
export function editedEstimate(form: Form, event: Event): void {
  const box = event.target as HTMLInputElement;
  if (box.name === "measure") form.set("rare", "");
  if (box.name !== "est") return;
  const isTyping = event instanceof InputEvent && (event.data?.length ?? 0) <= 1;
  const isPasted = event instanceof InputEvent && event.inputType.startsWith("insertFrom");
  const text = form.text("est");
  const [cell] = readCells([text]);
  if (cell.kind !== Kind.Both || cell.mark === Mark.DoubtfulComma) return;
  if (isTyping && !isPasted && !/[)\]]$/.test(text)) return;
  const stated = measureIn(text);
  if (stated && !isRatio(stated)) return;
  if (stated && stated !== measureOf(form)) {
    form.set(form.text("ratio") ? "ratio" : "measure", stated);
    form.set("rare", "");
  }
  for (const name of ["est", "lo", "hi"] as const) {
    form.set(name, Number.isNaN(cell[name]) ? "" : String(cell[name]));
  }
}

/** The names and the level, as the paragraph and its Python call take them. */
export function readWording(form: Form) {
  const [exposure, outcome] = [form.text("exposure"), form.text("outcome")];
  const level = form.number("level");
  return {
    facts: { exposure: Boolean(exposure), outcome: Boolean(outcome), level: !Number.isNaN(level) },
    values: { ...(exposure && { exposure }), ...(outcome && { outcome }), level },
    arguments: { exposure, outcome, level },
  };
}

/** For a change of `per` units. */
export function rescaled(inputs: Inputs, per: number): Inputs {
  const given: Named[] = [...named(inputs).slice(0, 5), ["per", per], ["is_ratio", 1]];
  const [est, lo, hi, se, target] = checked(given, (values) => one(["contrast"], values));
  return { ...inputs, est, lo, hi, se, true: target };
}

export function readEstimate(form: Form): Estimate {
  const [measure, rarity, per] = [measureOf(form), form.text("rare"), form.number("per")];
  const [lo, hi, se] = ["lo", "hi", "se"].map((name) => form.number(name));
  const est = form.required("est", "Enter an estimate.");
  if ((measure === "OR" || measure === "HR") && !rarity) {
    throw new Wanted("Say how common the outcome is.");
  }
  const limits = Number.isNaN(se) ? limitsOf(lo, hi) : "se";
  if (limits === "se" && limitsOf(lo, hi) !== "none")
    throw new Refusal("se", message("seAndLimits"));
  const baseline =
    rarity === "baseline" ? form.required("baseline", "Enter the risk among the unexposed.") : NaN;
  const sd = measure === "OLS" ? form.required("sd", "Enter the standard deviation.") : NaN;
  const [target, delta] = [form.number("true"), form.number("delta")];
  const rare = rarity === "rare" || rarity === "common" ? rarity === "rare" : undefined;
  const none = Number(isRatio(measure));
  let inputs: Inputs = {
    ...{ est, lo, hi, se, baseline, rare: Number(rare ?? true) },
    true: Number.isNaN(target) ? none : target,
    sd: Number.isNaN(sd) ? 1 : sd,
    delta: Number.isNaN(delta) ? 1 : delta,
  };
  const interval = limits === "none" || limits === "se" ? limits : "limits";
  const scale = [measure, false, interval, rarity === "baseline"];
  // A power can hide what is wrong with them, such as a minus sign.
  checked(named(inputs), (values) => one(["ratios", ...scale], values));
  let change = "none";
  if (!Number.isNaN(per))
    [inputs, change] = [rescaled(inputs, per), per > 0 ? "increase" : "decrease"];
  return {
    scale,
    inputs,
    none,
    facts: {
      conversion: rarity ? `${measure} ${rarity}` : measure,
      limits: limits === "se" ? limits : limitsOf(inputs.lo, inputs.hi),
      per: change,
    },
    values: { ...inputs, delta: Math.abs(inputs.delta), per: Math.abs(per) },
    warnings: measure === "MD" && Math.abs(est) > words.limits.usualMD ? [message("largeMD")] : [],
    python: call(`evalue.${measure}`, [est], { rare, baseline, sd, per }),
    arguments: { lo, hi, se, delta, true: target },
  };
}

export function evaluesOf(biases: BiasSet, { scale }: Estimate, inputs: Inputs) {
  const [point, ci, rr, lower, upper, target] = checked(named(inputs), (values) =>
    one(["evalues", ...biases.factors, ...scale], values),
  );
  if (Number.isNaN(point)) throw new Refusal("est", "these numbers have no E-value");
  let [valid, validCI] = [NaN, NaN];
  if (biases.pull && target !== 1) {
    const { factors, parameters } = biases.pull;
    const values = [...INPUTS.map((name) => inputs[name]), ...parameters.map(() => 1)];
    const enough = one(["attenuation", ...factors, ...scale, parameters.length], values);
    [valid, validCI] = [point, ci].map((usual, i) => (enough[i] < usual ? enough[i] : NaN));
  }
  const smaller = limitsOf(valid, validCI);
  const values = {
    ...{ point, ci, rr, rr_lower: lower, rr_upper: upper, null: target },
    ...{ valid, valid_ci: validCI },
  };
  return {
    values,
    facts: {
      ...{ biases: biases.key, point: sizeOf(point), ci: sizeOf(ci), valid: smaller },
      ...{ shifted: target !== 1, below: rr < target },
    },
    warnings: smaller === "none" ? [] : [message(`valid ${smaller}`, values)],
  };
}
