/** Risk ratios in rows, beside their E-values. */

import { rounded } from "../core";
import { CHARACTER, Chart, colour, type Drawing, LINE, LOOKS, wrapped } from "./chart";

export interface Tree {
  label: string;
  rr: number;
  lower: number;
  upper: number;
  evalue: number;
  ci: number;
}

/** More would be too tall to print. */
const MOST_ROWS = 60;
const LONGEST_LABEL = 90;

function ticks(from: number, to: number, room: number): number[] {
  const decades = Math.log10(to / from);
  const sizes = [[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1]].find(
    (one) => room / one.length > 30 * decades,
  );
  const step = sizes ? 1 : Math.ceil((60 * decades) / room);
  const found = [];
  for (let power = step * Math.floor(Math.log10(from) / step); 10 ** power <= to; power += step) {
    found.push(...(sizes ?? [1]).map((size) => Number(`${size}e${power}`)));
  }
  return found.filter((tick) => from <= tick && tick <= to);
}

/** `where` says which rows of the table these are. */
export function forest(rows: Tree[], isApproximate: boolean, where: string): Drawing | undefined {
  const isInRange = (value: number) => value > 1e-100 && value < 1e100;
  const drawable = rows.filter((row) => isInRange(row.rr));
  const trees = drawable.slice(0, MOST_ROWS);
  if (!trees.length) return undefined;
  const values = [1, ...trees.flatMap((row) => [row.rr, row.lower, row.upper]).filter(isInRange)];
  const [from, to] = [Math.min(...values) / 1.15, Math.max(...values) * 1.15];
  const texts = trees.map(
    ({ evalue, ci }) => rounded(evalue) + (ci >= 1 ? ` (${rounded(ci)})` : ""),
  );
  const cut = trees.length < drawable.length ? ` These are the first ${MOST_ROWS} of them.` : "";
  return {
    name: "forest",
    caption: `The estimates${where}, with their E-values and, in brackets, those of their intervals.${cut}`,
    draw(width) {
      const labels = trees.map(({ label }) =>
        wrapped(
          label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL)}…` : label,
          0.3 * width,
        ),
      );
      const widest = (lines: string[]) => CHARACTER * Math.max(...lines.map((line) => line.length));
      const left = Math.min(widest(labels.flat()) + 12, 0.4 * width);
      const right = width - widest([...texts, "E-value (CI)"]) - 12;
      const heights = labels.map((lines) => LINE * lines.length + 8);
      const box = { left, right, top: 24, bottom: 28 + heights.reduce((a, b) => a + b) };
      const label = isApproximate ? "Approximate risk ratio" : "Risk ratio";
      const x = { from, to, label, isLog: true, ticks: ticks(from, to, right - left) };
      const chart = new Chart("Forest plot", width, box, x, { from: 0, to: 1, label: "" });
      const atEnd = { "text-anchor": "end" };
      chart.text(width - 2, 14, "E-value (CI)", { ...atEnd, "font-weight": "bold" });
      chart.line(
        [
          [1, 0],
          [1, 1],
        ],
        LOOKS.guide,
      );
      let top = box.top;
      trees.forEach(({ rr, lower, upper }, i) => {
        const middle = top + heights[i] / 2;
        const [start, end] = [lower, upper].map((limit) =>
          chart.across(Number.isNaN(limit) ? rr : limit),
        );
        for (const [j, line] of labels[i].entries()) chart.text(0, top + LINE * (j + 1), line);
        chart.stroke(`M${start} ${middle}H${end}`, { ...LOOKS.main, "stroke-width": 1.5 });
        chart.stroke(`M${chart.across(rr) - 4} ${middle - 4}h8v8h-8Z`, { fill: colour("accent") });
        chart.text(width - 2, middle + 4, texts[i], atEnd);
        top += heights[i];
      });
      return chart.finish([], false);
    },
  };
}
