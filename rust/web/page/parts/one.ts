/** One estimate, and unmeasured confounding. */

import { one } from "../core";
import {
  arrangeEstimate,
  editedEstimate,
  evaluesOf,
  readEstimate,
  readWording,
  rescaled,
} from "../estimate";
import { checked, type Named, Refusal } from "../form";
import { Part, type Result } from "../part";
import { confounders } from "../plots/bounds";
import { type Code, call } from "../python";
import { biasSet, type Facts, limitsOf, paragraph, sizeOf, type Values } from "../words";

interface Found {
  passages: string[];
  facts: Facts;
  values: Values & { point: number; ci: number };
  warnings: string[];
  python: Code;
}

export class OneEstimate extends Part {
  constructor() {
    super("estimate", true);
  }

  arrange(): void {
    arrangeEstimate(this.form, true);
  }

  override edited(event: Event): void {
    editedEstimate(this.form, event);
  }

  private ratio(): Found {
    const estimate = readEstimate(this.form);
    const found = evaluesOf(biasSet("confounding"), estimate, estimate.inputs);
    return {
      passages: ["observed", "evalues", "caveat"],
      facts: { ...estimate.facts, ...found.facts },
      values: { ...estimate.values, ...found.values },
      warnings: estimate.warnings,
      python: call("evalue.evalue", [estimate.python], estimate.arguments),
    };
  }

  private modification(): Found {
    const [estimate, monotonic] = [readEstimate(this.form), Boolean(this.form.text("monotonic"))];
    const inputs = monotonic ? estimate.inputs : rescaled(estimate.inputs, 0.5);
    const found = evaluesOf(biasSet("confounding"), estimate, inputs);
    const others = { ...estimate.arguments, monotonic: monotonic || undefined };
    return {
      passages: ["modified", "modification"],
      facts: { ...estimate.facts, ...found.facts, monotonic, shifted: estimate.inputs.true !== 1 },
      values: { ...estimate.values, ...found.values },
      warnings: [],
      python: call("evalue.evalues.EM", [estimate.python], others),
    };
  }

  private difference(): Found {
    const count = (name: string): Named => [
      name,
      this.form.required(name, "Enter the four counts."),
    ];
    const [n11, n10, n01, n00] = ["n11", "n10", "n01", "n00"].map(count);
    const [cells, target, alpha] = [[n11, n01, n10, n00], this.form.number("true", 0), 0.05];
    const [point, ci] = checked([...cells, ["true", target], ["alpha", alpha]], (values) =>
      one(["difference-evalues"], values),
    );
    if (Number.isNaN(point)) throw new Refusal("n11", "these counts have no E-value");
    const [rd, lower, upper] = one(["difference"], [...cells.map((cell) => cell[1]), alpha]);
    const counts = [n11, n10, n01, n00].map((cell) => cell[1]);
    return {
      passages: ["difference"],
      facts: {
        ...{ point: sizeOf(point), ci: sizeOf(ci), limits: limitsOf(lower, upper) },
        ...{ shifted: target !== 0, below: rd < 0 },
      },
      values: { point, ci, rd, lower, upper, true: target },
      warnings: [],
      python: call("evalue.evalues.RD", counts, { true: target || undefined }),
    };
  }

  private find(): Found {
    const measure = this.form.text("measure");
    if (measure === "RD") return this.difference();
    return measure === "EM" ? this.modification() : this.ratio();
  }

  protected compute(): Result {
    const [found, wording] = [this.find(), readWording(this.form)];
    const facts = { ...found.facts, ...wording.facts };
    const { point, ci } = found.values;
    return {
      outputs: { evalue: point, evalue_ci: ci },
      paragraphs: {
        report: paragraph(found.passages, facts, { ...found.values, ...wording.values }),
      },
      warnings: found.warnings,
      plot: confounders(point, ci, wording.values),
      python: [
        "import evalue\n",
        `result = ${found.python.code}`,
        `print(${call("result.report", [], wording.arguments).code})`,
      ],
    };
  }
}
