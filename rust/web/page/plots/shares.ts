/** A meta-analysis's share of strong effects, against the bias. */

import { Chart, colour, type Drawing, LOOKS, type Point } from "./chart";

/** `rows` have the share, its standard error and its limits, at each of the `factors`. */
export function shares(factors: number[], rows: number[][], label: string, marked: Point): Drawing {
  const x = { from: 1, to: factors[factors.length - 1], label: "Bias factor" };
  const tickText = (share: number) => `${Math.round(100 * share)}%`;
  const y = { from: 0, to: 1, label, ticks: [0, 0.25, 0.5, 0.75, 1], tickText };
  // The band is broken where there is no interval.
  const runs: number[][] = [[]];
  rows.forEach(([, , lower, upper], i) => {
    if (Number.isNaN(lower + upper)) runs.push([]);
    else runs[runs.length - 1].push(i);
  });
  return {
    name: "meta-analysis",
    caption: "The bias factor is how many times confounding has changed each study’s risk ratio.",
    draw(width) {
      const chart = Chart.framed("The share of strong effects, by the bias", width, x, y);
      const legend: Parameters<Chart["finish"]>[0] = [];
      const edge = (run: number[], column: number) =>
        run.map((i): Point => [factors[i], rows[i][column]]);
      for (const run of runs) chart.area([...edge(run, 2), ...edge(run, 3).reverse()]);
      if (runs.some((run) => run.length > 1)) legend.push([LOOKS.shade, "95% confidence interval"]);
      chart.line(edge([...rows.keys()], 0), LOOKS.main);
      if (!Number.isNaN(marked[0] + marked[1])) {
        chart.line([[1, marked[1]], marked, [marked[0], 0]], LOOKS.guide);
        chart.dot(marked, colour("accent"));
        legend.push([LOOKS.guide, "The bias that you supposed"]);
      }
      return chart.finish(legend);
    },
  };
}
