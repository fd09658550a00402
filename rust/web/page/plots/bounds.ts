/** The bound over its parameters. */

import { many, one, rounded } from "../core";
import {
  type BiasSet,
  biasSet,
  capitalised,
  fill,
  type Parameter,
  type Values,
  words,
} from "../words";
import { Chart, colour, type Drawing, LOOKS, type Point, roundValues, spaced } from "./chart";

/** Of the grid on which the bound is worked out. */
const SIDE = 50;
/** Past these, axes cannot be told apart or labelled. */
const isDrawable = (evalue: number) => evalue === 1 || (evalue > 1 + 1e-6 && evalue < 1e12);

export const phraseOf = ({ phrase }: Parameter, names: Values) =>
  capitalised(fill(phrase, { ...words.unnamed, ...names }).replace(/^the /, ""));

/** Closer together near 1, where the bound bends most. */
const strengths = (most: number) => spaced(0, 1, SIDE).map((share) => 1 + (most - 1) * share ** 2);

/** The bound as two parameters go from 1 to `most`, with the others `held`. */
class Surface {
  private readonly axis: number[];
  readonly bounds: Float64Array;

  constructor(biases: BiasSet, held: Record<string, number>, [x, y]: string[], most: number) {
    const axis = strengths(most);
    const across = Float64Array.from({ length: SIDE ** 2 }, (_, i) => axis[Math.floor(i / SIDE)]);
    const moving = { [x]: across, [y]: across.map((_, i) => axis[i % SIDE]) };
    const inputs = biases.parameters.map(({ name }) => moving[name] ?? held[name]);
    [this.bounds] = many(["bound", ...biases.factors], inputs, SIDE ** 2);
    this.axis = axis;
  }

  /** Where a line of the grid, along which the bound only rises, reaches `level`. */
  private crossing(start: number, stride: number, level: number): number {
    for (let i = 1; i < SIDE; i++) {
      const [before, after] = [
        this.bounds[start + (i - 1) * stride],
        this.bounds[start + i * stride],
      ];
      if (before < level && level <= after) {
        const [from, to] = [this.axis[i - 1], this.axis[i]];
        return from + ((to - from) * (level - before)) / (after - before);
      }
    }
    return NaN;
  }

  /** From the top left to the bottom right. */
  contour(level: number): Point[] {
    const points = this.axis.flatMap((value, i): Point[] => [
      [value, this.crossing(i * SIDE, 1, level)],
      [this.crossing(i, SIDE, level), value],
    ]);
    return points
      .filter(([x, y]) => !Number.isNaN(x + y))
      .sort((a, b) => a[0] - a[1] - b[0] + b[1]);
  }

  /** The outline of where the bound is at least `level`. */
  region(level: number): Point[] {
    const most = this.axis[SIDE - 1];
    const corner = (x: number, y: number): Point[] =>
      this.bounds[x * (SIDE - 1) * SIDE + y * (SIDE - 1)] >= level
        ? [[x ? most : 1, y ? most : 1]]
        : [];
    return [
      ...this.contour(level),
      ...corner(0, 0),
      ...corner(1, 0),
      ...corner(1, 1),
      ...corner(0, 1),
    ];
  }
}

export function confounders(point: number, ci: number, names: Values): Drawing | undefined {
  if (!isDrawable(point) || point === 1) return undefined;
  const [biases, most] = [biasSet("confounding"), 1 + 3 * (point - 1)];
  const { parameters, factors } = biases;
  const surface = new Surface(
    biases,
    {},
    parameters.map(({ name }) => name),
    most,
  );
  const level = (evalue: number) => one(["bound", ...factors], [evalue, evalue])[0];
  const [x, y] = parameters.map((own) => ({ from: 1, to: most, label: phraseOf(own, names) }));
  return {
    name: "evalue",
    caption:
      "A confounder that is weaker on one side must be stronger on the other. " +
      "The E-value is the point where the two are equal.",
    draw(width) {
      const chart = Chart.framed("The confounders that would be strong enough", width, x, y);
      const legend: Parameters<Chart["finish"]>[0] = [
        [LOOKS.shade, "Confounding that could be enough"],
        [LOOKS.main, `For the estimate: E-value ${rounded(point)}`],
      ];
      chart.area(surface.region(level(point)));
      chart.line(surface.contour(level(point)), LOOKS.main);
      chart.dot([point, point], colour("ink"));
      if (ci > 1) {
        chart.line(surface.contour(level(ci)), LOOKS.second);
        chart.dot([ci, ci], colour("accent"));
        legend.push([LOOKS.second, `For the confidence interval: E-value ${rounded(ci)}`]);
      }
      return chart.finish(legend);
    },
  };
}

const enough = (needed: number) => `A bound of ${rounded(needed)}, as large as the estimate needs`;

/** For a set with one parameter. */
function curve(biases: BiasSet, most: number, needed: number, names: Values): Drawing {
  const axis = strengths(most);
  const [bounds] = many(["bound", ...biases.factors], [axis], SIDE);
  const x = { from: 1, to: most, label: phraseOf(biases.parameters[0], names) };
  const y = { from: 1, to: Math.max(needed, bounds[SIDE - 1]), label: "Bound on the bias" };
  return {
    name: "bound",
    caption: "The bound is the greatest factor by which this bias could change the risk ratio.",
    draw(width) {
      const chart = Chart.framed("The bound on the bias, by its strength", width, x, y);
      chart.line(
        [
          [1, needed],
          [most, needed],
        ],
        LOOKS.second,
      );
      chart.line(
        axis.map((value, i) => [value, bounds[i]]),
        LOOKS.main,
      );
      return chart.finish([[LOOKS.second, enough(needed)]]);
    },
  };
}

/** Parameters off the `axes` keep their `given` values, or else that of the E-value. */
export function contours(
  biases: BiasSet,
  given: Record<string, number>,
  axes: string[],
  found: { point: number; rr: number; null: number },
  names: Values,
): Drawing | undefined {
  if (!isDrawable(found.point)) return undefined;
  const [needed] = one(["distance"], [found.rr, found.null]);
  const { parameters } = biases;
  // The E-value is compared with the square root of an odds ratio.
  const atEvalue = (name: string) => found.point ** (name.startsWith("OR") ? 2 : 1);
  const marked = parameters.length > 1 ? axes : [parameters[0].name];
  const reach = marked.flatMap((name) => [2 * atEvalue(name) - 1, 1.2 * (given[name] || 1)]);
  const most = Math.max(2, ...reach);
  const held = Object.fromEntries(
    parameters.map(({ name }) => [name, given[name] || atEvalue(name)]),
  );
  if (!isDrawable(most) || !Object.values(held).every(Number.isFinite)) return undefined;
  if (parameters.length === 1) return curve(biases, most, needed, names);
  const surface = new Surface(biases, held, axes, most);
  const [x, y] = axes.map((axis) => {
    const own = parameters.find(({ name }) => name === axis) as Parameter;
    return { from: 1, to: most, label: phraseOf(own, names) };
  });
  const others = parameters.filter(({ name }) => !axes.includes(name));
  const kept = others.map(({ name }) => `${name} = ${rounded(held[name])}`).join(", ");
  const [least, greatest] = [surface.bounds[0], surface.bounds[SIDE ** 2 - 1]];
  return {
    name: "bound",
    caption:
      "Each line joins the strengths that give one bound: the greatest factor by which the biases " +
      "could change the risk ratio." +
      (kept && ` The other strengths are as you gave them, or else at the E-value: ${kept}.`),
    draw(width) {
      const chart = Chart.framed("Contours of the bound on the bias", width, x, y);
      chart.area(surface.region(needed));
      const gap = (greatest - least) / 20;
      const isClear = (level: number) =>
        [least, needed, greatest].every((at) => Math.abs(level - at) > gap);
      for (const level of roundValues(least, greatest, 7).filter(isClear)) {
        const points = surface.contour(level);
        chart.line(points, LOOKS.faint);
        const [across, down] = points.find(([a, b]) => a >= b) ?? points[points.length >> 1];
        const halo = { stroke: colour(level > needed ? "shade" : "card"), "stroke-width": 6 };
        const look = { ...halo, "paint-order": "stroke", "text-anchor": "middle" };
        chart.text(chart.across(across), chart.down(down) + 4, String(level), look);
      }
      chart.line(surface.contour(needed), LOOKS.stressed);
      const legend: Parameters<Chart["finish"]>[0] = [
        [LOOKS.stressed, enough(needed)],
        [LOOKS.shade, "Bias that could be enough"],
      ];
      if (axes.every((name) => given[name])) {
        const own: Point = [given[axes[0]], given[axes[1]]];
        chart.line([[1, own[1]], own, [own[0], 1]], LOOKS.guide);
        chart.dot(own, colour("ink"));
        legend.push([LOOKS.guide, "The strengths that you gave"]);
      }
      return chart.finish(legend);
    },
  };
}
