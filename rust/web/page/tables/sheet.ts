/** Delimited text, as a header and rows of cells. */

import { ask, type Cell, Fault, Kind, readCells } from "../core";
import { Refusal } from "../form";

export const OTHER_FORMATS =
  "for workbooks, documents and a program's output, use the command “evalue table”";

export interface Sheet {
  names: string[];
  /** As they were typed. Each is as long as `names`. */
  rows: string[][];
  /** By column, as the core reads them. */
  cells: Cell[][];
  /** Each column's usual kind of cell. */
  kinds: Kind[];
  /** The rows that had more cells than the header, and those that had fewer. */
  overlong: Set<number>;
  short: Set<number>;
  hasDecimalCommas: boolean;
  doubts: string[];
}

/** How many lines show which separator is in use, and hold the header. */
const TOP = 40;
/** Far more than a table of results has, and few enough to lay out. */
const MOST_COLUMNS = 200;
const MOST_CELLS = 3_000_000;

/** R's and statsmodels' names for the limits. */
const NAMED_BY_NUMBER = /^\W*(0?\.(025|975)|(2|97)[.,]5 ?%.*)\W*$/;

export const isNumeric = ({ kind }: Cell) => kind >= Kind.Number && kind <= Kind.Both;

function split(text: string, separator: string): string[][] {
  const { texts, numbers } = ask(["split", separator.charCodeAt(0)], [], [text]);
  let at = 0;
  return Array.from(numbers, (length) => {
    at += length;
    return texts.slice(at - length, at);
  });
}

/** Of the separators that are in most lines, the one least likely to be part of a cell. */
function separatorOf(text: string): string {
  const lines = text.split(/\r\n?|\n/, TOP).filter((line) => line.trim());
  const outside = lines.map((line) => line.replace(/"[^"]*"|\([^()]*\)|\[[^[\]]*\]/g, ""));
  const isUsual = (mark: string) =>
    2 * outside.filter((l) => l.includes(mark)).length >= lines.length;
  // In a lone column, the commas of "1,5 (1,2-1,9)" are decimal marks.
  const isColumn = readCells(lines.slice(1)).every(({ kind }) => kind === Kind.Both);
  return ["\t", ";", ...(isColumn ? [] : [","])].find(isUsual) ?? "\t";
}

function usualKind(cells: Cell[]): Kind {
  const counts = new Array<number>(Kind.Fault + 1).fill(0);
  for (const { kind } of cells) counts[kind]++;
  const numeric = counts[Kind.Number] + counts[Kind.Interval] + counts[Kind.Both];
  if (numeric <= counts[Kind.Text] / 2) return counts[Kind.Text] ? Kind.Text : Kind.Missing;
  // Reference rows put bare numbers among estimates with intervals.
  if (counts[Kind.Both]) return Kind.Both;
  return counts[Kind.Number] > counts[Kind.Interval] ? Kind.Number : Kind.Interval;
}

/** The rows that make up the header. Any above them are a title. */
function headerRows(rows: string[][], width: number): number[] {
  const found: number[] = [];
  for (const [i, row] of rows.slice(0, TOP).entries()) {
    const cells = row.map((cell) => (NAMED_BY_NUMBER.test(cell) ? "limit" : cell));
    const kinds = readCells(cells);
    const isReference = found.length && kinds.some(({ kind }) => kind === Kind.Reference);
    const isMistyped = found.length && cells.some((cell) => /^\W*\d+[.,]\d/.test(cell));
    if (isReference || isMistyped || kinds.some(isNumeric)) break;
    if (kinds.slice(width > 1 ? 1 : 0).some(({ kind }) => kind === Kind.Text)) found.push(i);
  }
  return found;
}

/** A header's upper rows span the empty cells to their right. */
function joined(header: string[][], width: number): string[] {
  return Array.from({ length: width }, (_, column) => {
    const own = header[header.length - 1]?.[column]?.trim();
    const above = header.slice(0, -1).map((row) => {
      const reach = row.slice(own && column ? 1 : column, column + 1);
      return reach.findLast((cell) => cell.trim())?.trim();
    });
    return [...new Set([...above, own])].filter(Boolean).join(" ");
  });
}

function rowsOf(text: string, separator: string): string[][] {
  if (
    /^\s*(<(!doctype|\?xml|html|table|div)|\\begin|\{\\rtf|%PDF)|^\s*\|?[ :]*-{3,}[ :]*[|+]/im.test(
      text.slice(0, 2000),
    )
  ) {
    throw new Refusal("pasted", `this is no table of plain cells; ${OTHER_FORMATS}`);
  }
  try {
    const rows = split(text, separator);
    return rows.slice(0, rows.findLastIndex((row) => row.some((cell) => cell.trim())) + 1);
  } catch (error) {
    throw error instanceof Fault ? new Refusal("pasted", error.message) : error;
  }
}

export function readSheet(given: string): Sheet {
  const text = given.replace(/^\ufeff|\0/g, "").replace(/^sep=.\r?\n/, "");
  const separator = separatorOf(text);
  const lines = rowsOf(text, separator);
  const filled = (row: string[]) => row.findLastIndex((cell) => cell.trim()) + 1;
  const widest = lines.reduce((most, row) => Math.max(most, filled(row)), 1);
  if (widest > MOST_COLUMNS || widest * lines.length > MOST_CELLS) {
    throw new Refusal("pasted", "this table has too many cells; use the command “evalue table”");
  }
  const header = headerRows(lines, widest);
  const body = lines.slice((header.at(-1) ?? -1) + 1);
  const doubts = header.length
    ? []
    : ["The table has no header, so check which columns were read."];
  const heads = header.map((i) => lines[i]);
  let width = heads.length ? Math.max(...heads.map((row) => row.length)) : widest;
  // R leaves out the header of its row names. An unquoted "1.2 (1.0, 1.5)" looks the same.
  const isTorn = body.some((row) => row.some((cell) => /[([][^)\]]*$/.test(cell)));
  if (heads.length && !isTorn && body.every((row) => row.length === width + 1)) {
    for (const row of heads) row.unshift("");
    width++;
    doubts.push("The header is one cell short, so the first column is taken for the rows’ names.");
  }
  width = Math.min(width, widest);
  const [overlong, short] = [new Set<number>(), new Set<number>()];
  const rows = body.map((row, i) => {
    if (filled(row) > width) overlong.add(i);
    if (row.length < width) short.add(i);
    const last = row.slice(width - 1, Math.max(width, filled(row))).join(separator);
    return Array.from(
      { length: width },
      (_, column) => (column < width - 1 ? row[column] : last) ?? "",
    );
  });
  const names = joined(heads, width);
  const cells = names.map((_, column) => readCells(rows.map((row) => row[column])));
  const kinds = cells.map(usualKind);
  return {
    names,
    rows,
    cells,
    kinds,
    overlong,
    short,
    hasDecimalCommas: separator === ";",
    doubts,
  };
}

export function title(sheet: Sheet, column: number): string {
  return sheet.names[column] || `Column ${column + 1}`;
}
