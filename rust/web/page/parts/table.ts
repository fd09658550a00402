/** A table of estimates. */

import { Kind, many, rounded } from "../core";
import { copy, find, save } from "../dom";
import { Refusal, Wanted } from "../form";
import { Part, type Result } from "../part";
import { forest } from "../plots/forest";
import { call } from "../python";
import { delimited, Grid, markup, type Table } from "../tables/grid";
import { type Choice, candidates, labelColumn, measureColumn, rivalry } from "../tables/guess";
import { levelIn, measureIn, readHeader } from "../tables/headers";
import { countInvalid, type Row, readRows, screen, usedBy } from "../tables/rows";
import { OTHER_FORMATS, type Sheet, title } from "../tables/sheet";
import { Source } from "../tables/source";
import { biasSet, limitsOf, message, paragraph, show } from "../words";

const RATIOS = ["RR", "OR", "HR"];
/** What a header or a cell can say for certain. Its "MD" may not be a standardised one. */
const OURS: Record<string, string> = { RR: "RR", OR: "OR", HR: "HR", SMD: "MD" };
/** In the order of the core's outputs. */
const OUTPUTS = ["evalue", "evalue_ci", "rr", "rr_lower", "rr_upper"] as const;
const SAVED = ["rr", "rr_lower", "rr_upper", "evalue", "evalue_ci"] as const;
type Outputs = Record<(typeof OUTPUTS)[number], Float64Array>;

const printed = (value: number) =>
  Number.isNaN(value) ? "" : rounded(value).replace("infinity", "∞");

function interval(values: number[], write: (value: number) => string): string {
  const [point, lower, upper] = values.map((value) => (Number.isNaN(value) ? "NA" : write(value)));
  return limitsOf(values[1], values[2]) === "none" ? point : `${point} (${lower} to ${upper})`;
}

export class TableOfEstimates extends Part {
  private readonly source: Source;
  private readonly grid: Grid;
  private guesses: Choice[] = [];
  private measureColumn = -1;
  /** The headers that the columns were guessed from. Editing a cell keeps the user's choices. */
  private guessedFor = "";
  private output: { journal: Table; data: Table; method: string } | undefined;

  constructor() {
    super("table", false);
    this.grid = new Grid(find(this.root, ".grid"), () => this.update());
    this.source = new Source(this.form, this.guess.bind(this), this.forget.bind(this));
    this.on("copy-table", () => {
      const { journal, method } = this.output ?? {};
      if (journal) copy(delimited(journal, "\t"), markup(journal, method ?? ""));
    });
    this.on("csv", () => {
      // The mark tells Excel that it is Unicode.
      const text = this.output && `\ufeff${delimited(this.output.data, ",")}`;
      if (text) save("evalues.csv", new Blob([text], { type: "text/csv" }));
    });
  }

  private forget(): void {
    this.guessedFor = "";
    for (const name of ["rare", "log"]) this.form.set(name, "");
    this.grid.rewind();
  }

  private guess(sheet: Sheet): void {
    [this.guesses, this.measureColumn] = [candidates(sheet), measureColumn(sheet)];
    if (this.guessedFor === JSON.stringify(sheet.names) && this.source.column("est") >= 0) return;
    this.forget();
    this.guessedFor = JSON.stringify(sheet.names);
    const [first = { est: -1, lo: -1, hi: -1 }] = this.guesses;
    this.source.choose({ ...first, label: labelColumn(sheet, this.measureColumn) });
    this.takeMeasure(sheet, first.est);
  }

  private takeMeasure(sheet: Sheet, est: number): void {
    this.form.set("measure", OURS[measureIn(sheet.names[est] ?? "")] ?? "");
  }

  /** Another column of estimates brings its own limits and measure. */
  override edited(event: Event): void {
    if ((event.target as HTMLSelectElement).name !== "est") return;
    const est = this.source.column("est");
    this.source.choose(this.guesses.find((one) => one.est === est) ?? { lo: -1, hi: -1 });
    this.takeMeasure(this.source.sheet, est);
  }

  arrange(): void {
    this.form.reveal({ columns: !(this.source.state instanceof Error) });
  }

  protected override settle(): void {
    this.grid.settle();
  }

  /** Each row's own, if it says, and otherwise the one that was chosen. */
  private measures(sheet: Sheet, est: number, rows: Row[]): string[] {
    const [chosen, known] = [this.form.text("measure"), new Map<string, string>()];
    return sheet.rows.map((texts, i) => {
      const stated = /^\s*\p{L}+/u.exec(texts[est])?.[0] ?? texts[this.measureColumn]?.trim();
      if (!stated || !rows[i].isOpen) return chosen;
      if (!known.has(stated)) known.set(stated, /^(log|ln)/i.test(stated) ? "" : measureIn(stated));
      const own = OURS[known.get(stated) ?? ""];
      if (!own) rows[i].setAside(`its measure, '${stated.slice(0, 40)}', is not RR, OR, HR or SMD`);
      return own;
    });
  }

  private evalues(rows: Row[], measures: string[], rare: boolean, log: boolean): Outputs {
    const found = OUTPUTS.map(() => new Float64Array(rows.length).fill(NaN));
    const hasLimits = rows.some(({ isOpen, lo, hi }) => isOpen && limitsOf(lo, hi) !== "none");
    for (const measure of new Set(measures)) {
      const own = [...rows.keys()].filter((i) => rows[i].isOpen && measures[i] === measure);
      if (!own.length) continue;
      const [isLog, none] = [log && measure !== "MD", Number(!log && measure !== "MD")];
      const columns = (["est", "lo", "hi"] as const).map((key) => own.map((i) => rows[i][key]));
      const command = [
        "evalues",
        ...biasSet("confounding").factors,
        measure,
        isLog,
        "limits",
        false,
      ];
      const outputs = many(command, [...columns, NaN, none, Number(rare), 1, 1, NaN], own.length);
      const notes = { atNull: message("atNull", { null: show(none) }), far: message("farLimit") };
      own.forEach((i, j) => {
        for (const [k, column] of found.entries()) column[i] = outputs[k][j];
        if (rows[i].lo === none || rows[i].hi === none) rows[i].add(notes.atNull);
        if (hasLimits && Number.isNaN(outputs[1][j])) rows[i].add(notes.far);
        if (outputs[0][j] === Infinity) rows[i].add(message("infinite"));
      });
    }
    return Object.fromEntries(OUTPUTS.map((name, k) => [name, found[k]])) as Outputs;
  }

  private doubts(sheet: Sheet, choice: Choice, rows: Row[], log: boolean): string[] {
    const [header, name] = [readHeader(sheet.names[choice.est]), `“${title(sheet, choice.est)}”`];
    const [chosen, isRatio] = [this.form.text("measure"), this.form.text("measure") !== "MD"];
    const hasNegatives = rows.some(({ note }) => note === message("negative"));
    const doubts = [
      ...sheet.doubts,
      ...rivalry(sheet, this.guesses, choice.est),
      ...countInvalid(rows),
    ];
    if (isRatio && !log && (header.isLog || hasNegatives)) {
      doubts.push(
        `${name} seems to hold logarithms. If it does, tick that box, or every E-value is wrong.`,
      );
    }
    if (rows.every(({ lo, hi }) => limitsOf(lo, hi) === "none")) {
      doubts.push("No confidence limits were read. If the table has some, choose their columns.");
    }
    if (isRatio && header.isNoRatio) doubts.push(`By its header, ${name} holds no ratios.`);
    if (chosen && header.measure && (OURS[header.measure] ?? header.measure) !== chosen) {
      doubts.push(`By its header, the measure of ${name} is ${header.measure}, and not ${chosen}.`);
    }
    if (chosen === "MD" && header.measure !== "SMD")
      doubts.push("Check that the differences are in standard deviations.");
    if (this.measureColumn >= 0) {
      doubts.push(`Each row’s measure was read from “${title(sheet, this.measureColumn)}”.`);
    }
    return doubts;
  }

  private choice(sheet: Sheet): Choice {
    const [est, lo, hi] = ["est", "lo", "hi"].map((name) => this.source.column(name));
    if (est < 0 && sheet.kinds.includes(Kind.Number))
      throw new Wanted("Choose the column of estimates.");
    if (est < 0 && sheet.overlong.size) throw new Refusal("pasted", message("overlong"));
    if (est < 0) {
      const advice = "paste cells from a spreadsheet or Word, or choose a CSV file";
      throw new Refusal("pasted", `there is no column of estimates; ${advice}; ${OTHER_FORMATS}`);
    }
    if (hi >= 0 && (hi === est || hi === lo))
      throw new Refusal("hi", "this column is already in use");
    return { est, lo: lo === est ? -1 : lo, hi };
  }

  protected compute(): Result {
    const { form, source } = this;
    this.output = undefined;
    const { sheet } = source;
    const choice = this.choice(sheet);
    const rows = readRows(sheet, choice);
    const measures = this.measures(sheet, choice.est, rows);
    form.reveal({ ratio: form.text("measure") !== "MD" });
    const log = Boolean(form.text("log"));
    screen(sheet, choice, rows, (i) => Number(!log && measures[i] !== "MD"));
    const present = new Set(measures.filter((_, i) => rows[i].isOpen));
    const needsRarity = present.has("OR") || present.has("HR");
    form.reveal({ rarity: needsRarity });
    if (present.has("")) throw new Wanted("Choose the measure of the estimates.");
    if (needsRarity && !form.text("rare")) throw new Wanted("Say how common the outcome is.");
    const rare = form.text("rare") !== "common";
    const found = this.evalues(rows, measures, rare, log);

    const level = levelIn(usedBy(choice).map((column) => sheet.names[column]));
    const has = Object.fromEntries([...RATIOS, "MD"].map((name) => [name, present.has(name)]));
    const method = paragraph(["table"], { ...has, rare, level: !Number.isNaN(level) }, { level });
    const isConverted = present.has("MD") || (needsRarity && !rare);
    const page = this.lay(sheet, choice, rows, found, isConverted, method.text);
    const label = source.column("label");
    const trees = page.map((i) => ({
      label: sheet.rows[i][label]?.trim() || `Row ${i + 1}`,
      ...{ rr: found.rr[i], lower: found.rr_lower[i], upper: found.rr_upper[i] },
      ...{ evalue: found.evalue[i], ci: found.evalue_ci[i] },
    }));
    const position = (column: number) => (column < 0 ? undefined : column + 1);
    const isInterval = sheet.kinds[choice.lo] !== Kind.Number && choice.hi < 0;
    const python = call(
      "evalue.evalue_table",
      [source.fileName || "results.csv", form.text("measure")],
      {
        rare: needsRarity ? rare : undefined,
        estimate: position(choice.est),
        ...(isInterval
          ? { interval: position(choice.lo) }
          : { lo: position(choice.lo), hi: position(choice.hi) }),
        log: log || undefined,
      },
    );
    return {
      lists: { doubts: this.doubts(sheet, choice, rows, log) },
      paragraphs: { report: method },
      plot: forest(trees, isConverted, page.length < rows.length ? " in the rows shown" : ""),
      python: [
        "import evalue\n",
        ...(source.fileName ? [] : ["# First save the table as results.csv."]),
        `table = ${python.code}`,
        'evalue.write_table(table, "evalues.docx")',
      ],
    };
  }

  /** Shows the table, keeps it for copying and saving, and gives the rows on the page. */
  private lay(
    sheet: Sheet,
    choice: Choice,
    rows: Row[],
    found: Outputs,
    isConverted: boolean,
    method: string,
  ) {
    const { length } = rows;
    const ratio = (i: number) =>
      rows[i].isOpen ? interval([found.rr[i], found.rr_lower[i], found.rr_upper[i]], printed) : "";
    const added = [...(isConverted ? ["Approximate risk ratio"] : []), "E-value", "E-value for CI"];
    const results = (i: number) => [
      ...(isConverted ? [ratio(i)] : []),
      ...[found.evalue[i], found.evalue_ci[i]].map(printed),
      rows[i].note,
    ];
    const exact = (value: number) => (Number.isNaN(value) ? "" : show(value));
    const fresh = (name: string): string =>
      sheet.names.includes(name) ? fresh(`${name}_new`) : name;
    this.output = {
      method,
      journal: {
        length,
        names: [...sheet.names, ...added, "Note"],
        row: (i) => [...sheet.rows[i], ...results(i)],
      },
      data: {
        length,
        names: [...sheet.names, ...[...SAVED, "note"].map(fresh)],
        row: (i) => [...sheet.rows[i], ...SAVED.map((name) => exact(found[name][i])), rows[i].note],
      },
    };
    const asRead = ({ isOpen, est, lo, hi }: Row) => (isOpen ? interval([est, lo, hi], show) : "");
    // On the page the E-values follow the rows' labels, so that a wide table does not hide them.
    const at = usedBy(choice).includes(0) ? 0 : 1;
    const arranged = (own: string[], read: string, more: string[]) => {
      const [ratio, evalues, note] = [more.slice(0, -3), more.slice(-3, -1), more.slice(-1)];
      return [...own.toSpliced(at, 0, ...evalues), read, ...ratio, ...note];
    };
    return this.grid.show({
      length,
      names: arranged(
        sheet.names.map((_, i) => title(sheet, i)),
        "Read as",
        [...added, "Note"],
      ),
      row: (i) => arranged(sheet.rows[i], asRead(rows[i]), results(i)),
      read: usedBy(choice).map((column) => column + 2),
      numeric: [at, at + 1],
      state: (i) => rows[i].state,
    });
  }
}
