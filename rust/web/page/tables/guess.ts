/** Which columns hold the estimates, by their values and then by their headers. */

import { Kind } from "../core";
import { type Header, hasNoEvalue, measureIn, readHeader } from "./headers";
import { type Sheet, title } from "./sheet";

/** Columns from 0, or -1 for none. `lo` may hold both limits, and `est` all three numbers. */
export type Choice = { est: number; lo: number; hi: number };

const SAMPLE = 300;
/** The share of rows in which limits must bracket their estimate. The rest may be mistyped. */
const NEARLY_ALL = 0.75;
/** How many columns from an estimate its limits may be. Stata has three between them. */
const REACH = 5;

function brackets(sheet: Sheet, { est, lo, hi }: Choice): boolean {
  const rows = sheet.cells[est].slice(0, SAMPLE).map(({ est: point }, row) => {
    const low = sheet.cells[lo][row];
    return hi < 0 ? [point, low.lo, low.hi] : [point, low.est, sheet.cells[hi][row].est];
  });
  const complete = rows.filter((row) => !row.some(Number.isNaN));
  const inside = complete.filter(([point, lower, upper]) => lower <= point && point <= upper);
  // Counts can be in order by chance.
  const hasDecimals = inside.some((row) => !row.every(Number.isInteger));
  return hasDecimals && inside.length >= NEARLY_ALL * complete.length;
}

/** The ways in which a column of numbers could have limits, the likeliest first. */
function withLimits(sheet: Sheet, headers: Header[], est: number): Choice[] {
  const offsets = [...Array.from({ length: REACH }, (_, i) => i + 1), -2];
  const isNumber = (column: number) =>
    sheet.kinds[column] === Kind.Number && !headers[column].isStatistic;
  const found = offsets.flatMap((offset): Choice[] => {
    const lo = est + offset;
    if (sheet.kinds[lo] === Kind.Interval) return [{ est, lo, hi: -1 }];
    if (!isNumber(lo) || !isNumber(lo + 1)) return [];
    return [headers[lo].side === "upper" ? { est, lo: lo + 1, hi: lo } : { est, lo, hi: lo + 1 }];
  });
  if (isNumber(est - 1) && isNumber(est + 1)) found.push({ est, lo: est - 1, hi: est + 1 });
  return found.filter((choice) => brackets(sheet, choice));
}

/** Every set of columns that could be the estimates, the likeliest first. */
export function candidates(sheet: Sheet): Choice[] {
  const headers = sheet.names.map(readHeader);
  const found = headers.flatMap((header, est): Choice[] => {
    const alone = [{ est, lo: -1, hi: -1 }];
    if (sheet.kinds[est] === Kind.Both) return alone;
    if (sheet.kinds[est] !== Kind.Number || header.side || header.isError || header.isStatistic)
      return [];
    const [limited] = withLimits(sheet, headers, est);
    return limited ? [limited] : header.measure ? alone : [];
  });
  // In order of weight.
  const merits = ({ est, lo }: Choice) => [
    !headers[est].isNoRatio,
    sheet.kinds[est] === Kind.Both || lo >= 0,
    Boolean(headers[est].measure),
    !headers[est].isLog,
    !/crude|unadj|univari|\bc[ohr]r\b/i.test(sheet.names[est]),
  ];
  const rank = (choice: Choice) => merits(choice).reduce((sum, has) => 2 * sum + Number(has), 0);
  const ranked = found.sort((a, b) => rank(b) - rank(a));
  return ranked.filter(({ est }, i) => {
    const isTaken = ranked.slice(0, i).some(({ lo, hi }) => est === lo || est === hi);
    return i === 0 || !(isTaken || headers[est].isNoRatio);
  });
}

export function rivalry(sheet: Sheet, found: Choice[], chosen: number): string[] {
  const others = found
    .filter(({ est }) => est !== chosen)
    .map(({ est }) => `“${title(sheet, est)}”`);
  if (!others.length) return [];
  return [
    `The estimates were read from “${title(sheet, chosen)}”, and not from ${others.join(" or ")}.`,
  ];
}

/** A column that gives each row's measure, or -1. */
export function measureColumn(sheet: Sheet): number {
  const worded = [...sheet.kinds.keys()].filter((column) => sheet.kinds[column] === Kind.Text);
  // Beside a header that names the measure, the only column of words holds labels.
  const areLabels = worded.length === 1 && sheet.names.some(measureIn);
  const found = worded.find((column) => {
    const cells = sheet.rows.slice(0, SAMPLE).flatMap((row) => row[column].trim() || []);
    const ours = cells.filter(measureIn).length;
    if (/measure|metric|type|effect|statistic|estimand|scale/i.test(sheet.names[column]))
      return ours;
    return (
      ours && !areLabels && ours + cells.filter(hasNoEvalue).length >= NEARLY_ALL * cells.length
    );
  });
  return found ?? -1;
}

export function labelColumn(sheet: Sheet, measures: number): number {
  return sheet.kinds.findIndex((kind, column) => kind === Kind.Text && column !== measures);
}
