/** A meta-analysis, from its pooled numbers or its studies. */

import { ask, figures, many, one, rounded } from "../core";
import { find } from "../dom";
import { checked, type Named, Refusal, Wanted } from "../form";
import { type Output, Part, type Result } from "../part";
import { spaced } from "../plots/chart";
import { shares } from "../plots/shares";
import { type Argument, call, code } from "../python";
import { Grid } from "../tables/grid";
import { candidates, rivalry } from "../tables/guess";
import { levelIn, readHeader } from "../tables/headers";
import { countInvalid, usedBy } from "../tables/rows";
import { type Sheet, title } from "../tables/sheet";
import { Source } from "../tables/source";
import { guessStudies, onLogScale, type Precision, readStudies } from "../tables/studies";
import { limitsOf, message, paragraph, show, words } from "../words";

const [ALPHA, RESAMPLES] = [1 - 0.95, 1000];
const CURVE_POINTS = 41;
/** With more studies than this, the curve's intervals would hold up typing. */
const MOST_FOR_A_BAND = 200;
const NAMES = ["Prop", "Tmin", "Gmin"];

interface Question {
  sides: [above: boolean, towardNull: boolean];
  q: number;
  r: number;
  muB: number;
}

interface Analysis {
  /** Each of NAMES: its estimate, standard error and limits. */
  rows: number[][];
  /** The share's four numbers at each bias. */
  curve(biases: number[]): number[][];
  warnings: string[];
  doubts: string[];
  values: Record<string, number>;
  python: Record<string, Argument>;
}

const inFours = (numbers: ArrayLike<number>) =>
  Array.from({ length: Math.floor(numbers.length / 4) }, (_, i) =>
    [0, 1, 2, 3].map((j) => numbers[4 * i + j]),
  );
const logOf = (ratio: number) => (Number.isNaN(ratio) ? undefined : call("log", [ratio]));
const hasLimits = ([, , lower, upper]: number[]) => limitsOf(lower, upper) !== "none";

function output(row: number[], write: (value: number) => string): Output {
  const limits = hasLimits(row) ? ` (${write(row[2])} to ${write(row[3])})` : "";
  return { value: row[0], text: write(row[0]) + limits };
}

export class MetaAnalysis extends Part {
  private readonly source: Source;
  private readonly grid: Grid;
  private guessedFor = "";

  constructor() {
    super("meta", false);
    this.grid = new Grid(find(this.root, ".grid"), () => this.update());
    this.source = new Source(this.form, this.guess.bind(this), () => {
      this.guessedFor = "";
    });
  }

  private guess(sheet: Sheet): void {
    if (this.guessedFor === JSON.stringify(sheet.names) && this.source.column("est") >= 0) return;
    this.guessedFor = JSON.stringify(sheet.names);
    const [precision, { est, lo, hi }] = guessStudies(sheet);
    this.form.set("precision", precision);
    this.source.choose(
      precision === "limits" ? { est, lo, hi, spread: -1 } : { est, lo: -1, hi, spread: lo },
    );
  }

  arrange(): void {
    const { form } = this;
    const isPooled = form.text("method") === "parametric";
    form.reveal({ pooled: isPooled, studies: !isPooled });
    form.reveal({ columns: !(this.source.state instanceof Error) });
    form.reveal({
      limits: form.text("precision") === "limits",
      spread: form.text("precision") !== "limits",
    });
  }

  protected override settle(): void {
    this.grid.settle();
  }

  private parametric({ sides, q, r, muB }: Question): Analysis {
    const { form } = this;
    const pooled = form.required("yr", "Enter the pooled risk ratio.");
    const [lower, upper] = [form.number("pooled-lo"), form.number("pooled-hi")];
    const [yr, vyr] = onLogScale(
      ["yr", pooled],
      ["lo", lower, "pooled-lo"],
      ["hi", upper, "pooled-hi"],
    );
    const t2 = form.required("t2", "Enter the heterogeneity.");
    const [error, sigB] = [form.number("t2-error"), form.number("sigB", 0)];
    if (error < 0) throw new Refusal("t2-error", `it must not be negative; got ${show(error)}`);
    const inputs: Named[] = [
      ...Object.entries({ q, r, muB, sigB, yr }),
      ["vyr", vyr, "pooled-lo"],
      ["t2", t2],
      ["vt2", error * error, "t2-error"],
      ["alpha", ALPHA],
    ];
    const command = ["parametric", ...sides];
    const rows = inFours(checked(inputs, (values) => one(command, values)));
    const isDoubtful = Math.abs(rows[0][0] - 0.5) > words.limits.reliable && hasLimits(rows[0]);
    return {
      rows,
      curve(biases) {
        const columns = many(
          command,
          inputs.map(([name, value]) => (name === "muB" ? biases : value)),
          biases.length,
        );
        return biases.map((_, i) => columns.slice(0, 4).map((column) => column[i]));
      },
      warnings: isDoubtful ? [message("unreliable")] : [],
      doubts: [],
      values: { sigB },
      python: { yr: logOf(pooled), vyr, t2, vt2: error * error, sigB: sigB || undefined },
    };
  }

  private studies() {
    const { source } = this;
    const [{ sheet }, precision] = [source, this.form.text("precision") as Precision];
    const [est, hi] = [source.column("est"), source.column("hi")];
    const choice = { est, lo: source.column(precision === "limits" ? "lo" : "spread"), hi };
    const { rows, shown, yi, vi } = readStudies(sheet, precision, choice);
    const width = sheet.names.length;
    this.grid.show({
      length: rows.length,
      names: [...sheet.names.map((_, i) => title(sheet, i)), "Log risk ratio", "Variance", "Note"],
      row: (i) => [...sheet.rows[i], ...shown(i), rows[i].note],
      read: usedBy(choice),
      numeric: [width, width + 1],
      state: (i) => rows[i].state,
    });
    if (yi.length < 2)
      throw new Refusal("pasted", message("fewStudies", { count: String(yi.length) }));
    const doubts = [...sheet.doubts, ...countInvalid(rows)];
    const { measure, isLog } = readHeader(sheet.names[est]);
    if (measure && measure !== "RR")
      doubts.push(`The estimates are read as risk ratios, though their header says ${measure}.`);
    if (precision === "limits") {
      doubts.push(...rivalry(sheet, candidates(sheet), est));
      if (isLog)
        doubts.push("The estimates are read as ratios, though their header suggests logarithms.");
      const level = levelIn(usedBy(choice).map((column) => sheet.names[column]));
      if (level && level !== 0.95)
        throw new Refusal(
          "est",
          `the limits must be 95% ones; got ${figures("exact", 100 * level)}%`,
        );
    }
    return { yi, vi, doubts };
  }

  private calibrated({ sides, q, r, muB }: Question): Analysis {
    const seed = this.form.required("seed", "Enter a seed.");
    if (!Number.isSafeInteger(seed) || seed < 0)
      throw new Refusal("seed", `seed must be a whole number, at least 0; got ${show(seed)}`);
    const { yi, vi, doubts } = this.studies();
    const run = (biases: number[], resamples: number) =>
      ask(
        ["shares", ...sides, q, r, biases.length, resamples, ALPHA, seed],
        [...biases, ...yi, ...vi],
      );
    const { numbers, texts: reasons } = run([muB], RESAMPLES);
    const [tau2] = ask(["calibrated"], [...yi, ...vi]).numbers;
    const lacks = (name: string, why: string) =>
      why ? [message("noInterval", { name, why })] : [];
    const list = (values: number[]) => `[${values.join(", ")}]`;
    return {
      rows: inFours(numbers),
      curve: (biases) =>
        inFours(run(biases, yi.length > MOST_FOR_A_BAND ? 0 : RESAMPLES).numbers).slice(0, -2),
      warnings: [
        ...(tau2 === 0 ? [message("homogeneous")] : []),
        ...lacks("Prop", reasons[0]),
        ...lacks("Tmin and Gmin", reasons[1]),
      ],
      doubts,
      values: { studies: yi.length, resamples: RESAMPLES, seed },
      python: { dat: code(`{"yi": ${list(yi)}, "vi": ${list(vi)}}`), seed },
    };
  }

  private question() {
    const { form } = this;
    const threshold = form.required("q", "Enter the risk ratio beyond which an effect matters.");
    const [bias, percent] = [form.number("muB"), form.number("r")];
    const require = (field: string, value: number, holds: boolean, rule: string) => {
      if (!holds && !Number.isNaN(value))
        throw new Refusal(field, `it must be ${rule}; got ${show(value)}`);
    };
    require("q", threshold, threshold > 0 && threshold < Infinity, "above 0 and finite");
    require("muB", bias, bias >= 1 && bias < Infinity, "at least 1 and finite");
    require("r", percent, percent > 0 && percent < 100, "strictly between 0 and 100");
    if (Number.isNaN(bias) && Number.isNaN(percent))
      throw new Wanted("Enter a bias factor, or a share.");
    const sides: Question["sides"] = [form.text("tail") === "above", Boolean(form.text("toward"))];
    return {
      threshold,
      bias,
      sides,
      q: Math.log(threshold),
      r: Number(`${percent}e-2`) || percent / 100,
      muB: Math.log(bias),
    };
  }

  protected compute(): Result {
    const [question, method, tail] = [
      this.question(),
      this.form.text("method"),
      this.form.text("tail"),
    ];
    const { threshold, bias, r, sides } = question;
    const found = method === "parametric" ? this.parametric(question) : this.calibrated(question);
    const [share, least, strength] = found.rows;
    const size = (value: number) =>
      Number.isNaN(value) ? "missing" : value === 1 ? "one" : "finite";
    const facts = {
      ...{ method, tail, muB_toward_null: sides[1], bias: size(bias), least: size(least[0]) },
      ...{ share_limits: hasLimits(share), least_limits: hasLimits(least) },
      ...{ varies: found.values.sigB > 0, doubtful: found.warnings.length > 0 },
    };
    const results = found.rows.slice(0, NAMES.length).flatMap(([point, , lower, upper], i) => [
      [NAMES[i], point],
      [`${NAMES[i]}_lower`, lower],
      [`${NAMES[i]}_upper`, upper],
    ]);
    const values = { ...found.values, ...Object.fromEntries(results), threshold, bias, r };
    const most = Math.min(1e6, Math.max(2, 1.25 * (bias || 1), 1.25 * (least[0] || 1)));
    const factors = spaced(1, most, CURVE_POINTS);
    const label = `Share of true risk ratios ${tail} ${show(threshold)}`;
    const asked = {
      q: logOf(threshold),
      tail,
      r,
      muB: logOf(bias),
      muB_toward_null: sides[1] || undefined,
    };
    return {
      outputs: {
        share: output(share, (value) => `${figures("points", value)}%`),
        least: output(least, rounded),
        strength: output(strength, rounded),
      },
      paragraphs: { report: paragraph(["meta"], facts, values) },
      warnings: found.warnings,
      lists: { doubts: found.doubts },
      plot: shares(factors, found.curve(factors.map(Math.log)), label, [bias, share[0]]),
      python: [
        "from math import log\n\nimport evalue\n",
        `result = ${call("evalue.confounded_meta", [method], { ...asked, ...found.python }).code}`,
        "print(evalue.report(result))",
      ],
    };
  }
}
