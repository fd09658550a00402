/** A table of studies, as log risk ratios and their variances. */

import { Kind, one, rounded } from "../core";
import { checked, type Named, Refusal, Wanted } from "../form";
import { type Choice, candidates } from "./guess";
import { readHeader } from "./headers";
import { INVALID, type Row, readRows, screen } from "./rows";
import type { Sheet } from "./sheet";

/** How a table gives each study's precision. With the last two, its estimates are logarithms. */
export type Precision = "limits" | "variance" | "error";

/** The ends of the range that the package takes. */
const [LARGEST_LOG, LEAST_SPREAD, MOST_SPREAD] = [700, 1e-50, 1e50];
/** The labels of a forest plot's rows that pool the others. */
const POOLED =
  /^\W*(overall|(sub)?total|pooled|summary|combined|all studies|(random|fixed|common)[- ]effects?|[rf]e model)/i;

export function guessStudies(sheet: Sheet): [Precision, Choice] {
  const headers = sheet.names.map(readHeader);
  const isNumber = (column: number) => sheet.kinds[column] === Kind.Number;
  const spread = headers.findIndex(
    (header, i) => isNumber(i) && (header.isVariance || header.isError),
  );
  const est = headers.findIndex((header, i) => isNumber(i) && i !== spread && header.isLog);
  if (spread < 0 || est < 0) return ["limits", candidates(sheet)[0] ?? { est: -1, lo: -1, hi: -1 }];
  return [headers[spread].isVariance ? "variance" : "error", { est, lo: spread, hi: -1 }];
}

export function onLogScale(ratio: Named, lower: Named, upper: Named): number[] {
  return checked([ratio, lower, upper], (values) => one(["log-scale"], values));
}

function study(row: Row, precision: Precision): number[] {
  if (precision !== "limits") {
    const isUsable =
      Math.abs(row.est) <= LARGEST_LOG && row.lo >= LEAST_SPREAD && row.lo <= MOST_SPREAD;
    if (!isUsable)
      row.setAside(`${INVALID}it needs a finite logarithm, and a ${precision} above 0`);
    return [row.est, precision === "error" ? row.lo * row.lo : row.lo];
  }
  if (Number.isNaN(row.lo + row.hi)) row.setAside(`${INVALID}it needs both limits`);
  try {
    return row.isOpen
      ? onLogScale(
          ["the estimate", row.est],
          ["the lower limit", row.lo],
          ["the upper limit", row.hi],
        )
      : [];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    row.setAside(INVALID + error.message);
    return [];
  }
}

export function readStudies(sheet: Sheet, precision: Precision, choice: Choice) {
  if (choice.est < 0) throw new Wanted("Choose the column of estimates.");
  if (precision !== "limits" && choice.lo < 0)
    throw new Wanted(`Choose the column of ${precision}s.`);
  const rows = readRows(sheet, choice);
  sheet.rows.forEach((texts, i) => {
    if (texts.some((text) => POOLED.test(text)))
      rows[i].setAside("by its label, it pools other rows");
  });
  // A study may find no effect at all, so no value marks a reference row.
  if (precision === "limits") screen(sheet, choice, rows, () => NaN);
  const values = rows.map((row) => study(row, precision));
  const kept = values.filter((_, i) => rows[i].isOpen);
  return {
    rows,
    shown: (i: number) => (rows[i].isOpen ? values[i].map(rounded) : ["", ""]),
    yi: kept.map(([estimate]) => estimate),
    vi: kept.map(([, variance]) => variance),
  };
}
