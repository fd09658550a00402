/** What each row is: an estimate, something else, or a fault. */

import { ask, type Cell, Kind, Mark } from "../core";
import { message, show, words } from "../words";
import type { Choice } from "./guess";
import { pattern, readHeader, whole } from "./headers";
import { isNumeric, type Sheet, title } from "./sheet";

export class Row {
  /** Whether it is still taken for an estimate. */
  isOpen = true;
  note = "";

  constructor(
    readonly est: number,
    readonly lo: number,
    readonly hi: number,
  ) {}

  /** It keeps the first reason. */
  setAside(note: string): void {
    if (this.isOpen) [this.isOpen, this.note] = [false, note];
  }

  add(note: string): void {
    if (this.isOpen) this.note = this.note ? `${this.note}; ${note}` : note;
  }

  get state(): "estimate" | "aside" | "invalid" {
    if (this.isOpen) return "estimate";
    return this.note.startsWith(INVALID) ? "invalid" : "aside";
  }
}

export const INVALID = "invalid: ";
export const usedBy = ({ est, lo, hi }: Choice) => [est, lo, hi].filter((column) => column >= 0);

/** The decimal mark that could be separating thousands, given the table's others. */
function doubtfulMark(sheet: Sheet, used: number[]): Mark | undefined {
  const marks = new Set(used.flatMap((column) => sheet.cells[column].map(({ mark }) => mark)));
  const bySeparator = sheet.hasDecimalCommas && !marks.has(Mark.DoubtfulPoint);
  if (marks.has(Mark.Point) || !(marks.has(Mark.Comma) || bySeparator)) return Mark.DoubtfulComma;
  return marks.has(Mark.Comma) ? Mark.DoubtfulPoint : undefined;
}

function valuesOf([point, lower, upper]: (Cell | undefined)[]): Row {
  const { est, lo, hi } = point as Cell;
  if (!lower && !upper) return new Row(est, lo, hi);
  if (lower && lower.kind !== Kind.Number && !upper) return new Row(est, lower.lo, lower.hi);
  return new Row(est, lower?.est ?? NaN, upper?.est ?? NaN);
}

function withoutNumbers(sheet: Sheet, i: number, used: number[]): string {
  const filled = sheet.rows[i].filter((cell) => cell.trim());
  const isAbsent = (column: number) =>
    sheet.cells[column][i].kind === Kind.Missing || whole("denial").test(sheet.rows[i][column]);
  if (!filled.length) return "blank row";
  if (filled.length === 1 && sheet.names.length > 1 && sheet.rows[i][0].trim())
    return message("heading");
  return used.every(isAbsent) ? message("absent") : "";
}

/** Reads the chosen cells, and sets aside the rows that have no estimate or cannot be read. */
export function readRows(sheet: Sheet, choice: Choice): Row[] {
  const used = usedBy(choice);
  const [doubtful, own] = [doubtfulMark(sheet, used), readHeader(sheet.names[choice.est])];
  const isReadable = (column: number, kind: Kind) => {
    if (kind === Kind.Missing || kind === Kind.Number) return true;
    if (column === choice.est) return kind === Kind.Both;
    return column === choice.lo && choice.hi < 0 && (kind === Kind.Interval || kind === Kind.Both);
  };
  let otherHeader = "";
  return sheet.rows.map((texts, i) => {
    const row = valuesOf(
      [choice.est, choice.lo, choice.hi].map((column) => sheet.cells[column]?.[i]),
    );
    const [cells, text] = [used.map((column) => sheet.cells[column][i]), texts[choice.est].trim()];
    const isWordy = !cells.some(isNumeric);
    if (isWordy && cells[0].kind === Kind.Text) {
      const { measure, isLog, isNoRatio } = readHeader(text);
      const isRepeated = sheet.names[choice.est].endsWith(text);
      const differs = measure !== own.measure || isLog !== own.isLog || isNoRatio;
      if (isRepeated || measure || isLog || isNoRatio)
        otherHeader = differs && !isRepeated ? text : "";
      if (isRepeated) row.setAside(message("repeated"));
    }
    if (otherHeader)
      row.setAside(`under another header, '${otherHeader}'; paste those rows on their own`);
    const isNull = Number.isNaN(row.est) || row.est === 0 || row.est === 1;
    if (isNull && cells.some(({ kind }) => kind === Kind.Reference))
      row.setAside(message("reference"));
    const what = isWordy ? withoutNumbers(sheet, i, used) : "";
    if (what) row.setAside(what);
    if (sheet.overlong.has(i)) row.setAside(message("overlong"));
    used.forEach((column, j) => {
      const isUnsure = cells[j].mark === doubtful;
      if (isReadable(column, cells[j].kind) && !isUnsure) return;
      const quoted = { cell: texts[column].trim(), column: `'${title(sheet, column)}'` };
      row.setAside(message(isUnsure ? "unsure" : "unreadable", quoted));
    });
    if (Number.isNaN(row.est)) row.setAside(message("noEstimate"));
    if (sheet.short.has(i))
      row.add("the row has fewer cells than the header, so they may have shifted");
    return row;
  });
}

const nameOf = (label: string) =>
  label
    .trim()
    .toLowerCase()
    .replace(/^(?:[ci]|\d+)\.(?=\p{L})/u, "");

/** Product terms and splines are no contrasts, and change the meaning of their factors' rows. */
function setAsideNotation(labels: string[], rows: Row[]): void {
  const names = labels.map(nameOf);
  const [known, crossed, curved] = [new Set(names), new Set<string>(), new Set<string>()];
  labels.forEach((label, i) => {
    const base = nameOf(whole("power").exec(label)?.[1] ?? "");
    const factors = label
      .split(pattern("operator"))
      .filter((_, j) => j % 2 === 0)
      .map(nameOf);
    if ((base && known.has(base)) || pattern("basis").test(label)) {
      rows[i].setAside(message("curved"));
      curved.add(base);
    } else if (factors.length > 1 && factors.every((factor) => /\p{L}/u.test(factor))) {
      if (factors.some((factor) => known.has(factor))) {
        rows[i].setAside(message("product"));
        for (const factor of factors) crossed.add(factor);
      } else rows[i].add(message("perhapsProduct"));
    }
  });
  names.forEach((name, i) => {
    if (name && curved.has(name)) rows[i].setAside(message("curved"));
    if (crossed.has(name)) rows[i].add(message("crossed"));
  });
}

/** Sets aside the rows whose numbers are no effect, or no estimate. `none` is no effect. */
export function screen(
  sheet: Sheet,
  choice: Choice,
  rows: Row[],
  none: (row: number) => number,
): void {
  const { labels: spellings, kinds } = words.vocabulary;
  const isBare = ({ lo, hi }: Row) => Number.isNaN(lo) && Number.isNaN(hi);
  const hasLimits = rows.some((row) => row.isOpen && !isBare(row));
  for (const column of sheet.kinds.keys()) {
    if (sheet.kinds[column] !== Kind.Text || column > choice.est) continue;
    const labels = sheet.rows.map((row) => row[column].trim().slice(0, 200));
    const texts = [...spellings.map(([word]) => word), ...labels];
    ask(
      ["spelling"],
      spellings.map(([, kind]) => kind),
      texts,
    ).numbers.forEach((kind, i) => {
      const isCount = kind > 0 && (hasLimits || Number.isInteger(rows[i].est));
      const isStatistic = isBare(rows[i]) && (kind === kinds.statistic || isCount);
      if (kind === kinds.intercept) rows[i].setAside(message("intercept"));
      if (kind === kinds.ancillary || isStatistic) rows[i].setAside(message("statistic"));
    });
    setAsideNotation(labels, rows);
  }
  rows.forEach((row, i) => {
    if (!row.isOpen) return;
    const { est, lo, hi } = row;
    const isUnlimited = [lo, hi].every((limit) => Number.isNaN(limit) || limit === est);
    if (hasLimits && isUnlimited && est === none(i)) row.setAside(message("reference"));
    if (hasLimits && isBare(row) && choice.lo < 0) row.setAside(message("bare"));
    if (none(i) === 1 && (est < 0 || lo < 0 || hi < 0)) row.setAside(message("negative"));
    if (!(lo > est || hi < est)) return;
    const shown = { est: show(est), lo: show(lo), hi: show(hi) };
    row.setAside(
      lo > hi ? message("disordered", { hi: shown.lo, lo: shown.hi }) : message("outside", shown),
    );
  });
}

export function countInvalid(rows: Row[]): string[] {
  const faulty = rows.flatMap((row, i) => (row.state === "invalid" ? [i + 1] : []));
  if (!faulty.length) return [];
  const which =
    faulty.length > 1 ? `${faulty.length} rows, from row ${faulty[0]} on,` : `Row ${faulty[0]}`;
  return [`${which} could not be used. The notes say why.`];
}
