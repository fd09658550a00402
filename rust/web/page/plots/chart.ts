/** Axes, lines and labels in SVG, and saving them. */

import { save } from "../dom";

export interface Drawing {
  /** The file's name, without its extension. */
  name: string;
  caption: string;
  draw(width: number): SVGSVGElement;
}

export type Point = readonly [x: number, y: number];
type Attributes = Record<string, string | number>;

export interface Axis {
  from: number;
  to: number;
  label: string;
  ticks?: number[];
  isLog?: boolean;
  tickText?: (value: number) => string;
}

/** On the page these follow its theme. A saved picture is for paper. */
const ON_PAPER = {
  ink: "#111111",
  muted: "#595959",
  line: "#c8c8c8",
  accent: "#0072b2",
  shade: "#e3eef6",
  card: "#ffffff",
};
export const colour = (name: keyof typeof ON_PAPER) => `var(--${name})`;

const FONT = 13;
/** A generous width of a character, as text cannot be measured before it is on the page. */
export const CHARACTER = 0.53 * FONT;
export const LINE = 17;
const SAVED_WIDTH = 620;
/** About 300 dots an inch at a page's width. */
const PNG_SCALE = 3;

export const LOOKS = {
  main: { stroke: colour("ink"), "stroke-width": 2 },
  second: { stroke: colour("accent"), "stroke-width": 2, "stroke-dasharray": "6 4" },
  stressed: { stroke: colour("accent"), "stroke-width": 2.5 },
  faint: { stroke: colour("muted"), "stroke-width": 1 },
  guide: { stroke: colour("muted"), "stroke-width": 1, "stroke-dasharray": "2 3" },
  shade: { stroke: colour("shade"), "stroke-width": 12 },
};

export function shape(tag: string, attributes: Attributes, text = ""): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  if (text) made.textContent = text;
  return made;
}

export function wrapped(text: string, room: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && longer.length * CHARACTER <= room) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

export const spaced = (from: number, to: number, count: number) =>
  Array.from({ length: count }, (_, i) => from + ((to - from) * i) / (count - 1));

/** Round numbers between two others, at most about `count` of them. */
export function roundValues(from: number, to: number, count: number): number[] {
  const rough = (to - from) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((size) => size * unit >= rough) ?? 10);
  const first = Math.ceil(from / step - 1e-9);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

const tenths = (pixels: number) => Math.round(10 * pixels) / 10;
const tickText = (value: number) => (value >= 1e6 ? value.toExponential() : String(value));

export class Chart {
  readonly svg = shape("svg", { role: "img", "font-size": FONT }) as SVGSVGElement;
  private bottom: number;

  /** `box` is where the data go. */
  constructor(
    title: string,
    private readonly width: number,
    readonly box: { left: number; top: number; right: number; bottom: number },
    private readonly x: Axis,
    private readonly y: Axis,
  ) {
    this.svg.setAttribute("font-family", "Arial, Helvetica, sans-serif");
    this.svg.append(shape("title", {}, title));
    this.bottom = box.bottom;
  }

  /** With both axes, and room for their labels. */
  static framed(title: string, width: number, x: Axis, y: Axis): Chart {
    const height = Math.max(240, 0.6 * width);
    const [lines, ticks] = [wrapped(y.label, height), y.ticks ?? roundValues(y.from, y.to, 6)];
    const texts = ticks.map(y.tickText ?? tickText);
    const left = LINE * lines.length + CHARACTER * Math.max(...texts.map((t) => t.length)) + 20;
    const box = { left, top: 12, right: width - 16, bottom: 12 + height };
    const chart = new Chart(title, width, box, x, y);
    ticks.forEach((tick, i) => {
      const at = chart.down(tick);
      chart.stroke(`M${left} ${at}h-4`, LOOKS.faint);
      chart.text(left - 8, at + 4, texts[i], { "text-anchor": "end" });
    });
    lines.forEach((line, i) => {
      const turned = { transform: "rotate(-90)", "text-anchor": "middle" };
      chart.text(-box.top - height / 2, FONT + LINE * i, line, turned);
    });
    return chart;
  }

  private share({ from, to, isLog }: Axis, value: number): number {
    const scaled = isLog ? Math.log : Number;
    const share = (scaled(value) - scaled(from)) / (scaled(to) - scaled(from));
    return Math.min(1, Math.max(0, share));
  }

  across(value: number): number {
    const { left, right } = this.box;
    return tenths(left + (right - left) * this.share(this.x, value));
  }

  down(value: number): number {
    const { top, bottom } = this.box;
    return tenths(bottom + (top - bottom) * this.share(this.y, value));
  }

  private path(points: readonly Point[]): string {
    return `M${points.map(([x, y]) => `${this.across(x)} ${this.down(y)}`).join("L")}`;
  }

  stroke(d: string, look: Attributes): void {
    this.svg.append(shape("path", { d, fill: "none", ...look }));
  }

  line(points: readonly Point[], look: Attributes): void {
    if (points.length > 1) this.stroke(this.path(points), look);
  }

  area(points: readonly Point[]): void {
    if (points.length > 2) this.stroke(`${this.path(points)}Z`, { fill: colour("shade") });
  }

  dot([x, y]: Point, fill: string): void {
    this.svg.append(shape("circle", { cx: this.across(x), cy: this.down(y), r: 4.5, fill }));
  }

  text(x: number, y: number, text: string, look: Attributes = {}): void {
    this.svg.append(shape("text", { x, y, fill: colour("ink"), ...look }, text));
  }

  /** Draws the horizontal axis and the legend, and sizes the picture to hold them. */
  finish(legend: [Attributes, string][] = [], hasSide = true): SVGSVGElement {
    const [box, x, width] = [this.box, this.x, this.width];
    const side = hasSide ? `M${box.left} ${box.top}V` : `M${box.left} `;
    this.stroke(`${side}${box.bottom}H${box.right}`, LOOKS.faint);
    for (const tick of x.ticks ?? roundValues(x.from, x.to, (box.right - box.left) / 48)) {
      this.stroke(`M${this.across(tick)} ${box.bottom}v4`, LOOKS.faint);
      this.text(this.across(tick), box.bottom + 19, tickText(tick), { "text-anchor": "middle" });
    }
    const middle = (box.left + box.right) / 2;
    this.bottom += 24;
    for (const line of wrapped(x.label, 2 * Math.min(middle, width - middle))) {
      this.bottom += LINE;
      this.text(middle, this.bottom, line, { "text-anchor": "middle" });
    }
    const left = width < 450 ? 4 : box.left;
    this.bottom += legend.length ? 10 : 0;
    for (const [look, text] of legend) {
      this.stroke(`M${left} ${this.bottom + LINE - 2}h24`, look);
      this.bottom += 2;
      for (const line of wrapped(text, width - left - 32)) {
        this.bottom += LINE;
        this.text(left + 32, this.bottom, line);
      }
    }
    const height = Math.ceil(this.bottom + 8);
    for (const [name, value] of Object.entries({
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
    })) {
      this.svg.setAttribute(name, String(value));
    }
    return this.svg;
  }
}

function onPaper(drawing: Drawing): Blob {
  const svg = drawing.draw(SAVED_WIDTH);
  svg.firstChild?.after(shape("rect", { width: "100%", height: "100%", fill: colour("card") }));
  const text = new XMLSerializer()
    .serializeToString(svg)
    .replace(/="var\(--(\w+)\)"/g, (_, name: keyof typeof ON_PAPER) => `="${ON_PAPER[name]}"`);
  return new Blob([text], { type: "image/svg+xml" });
}

export function saveSVG(drawing: Drawing): void {
  save(`${drawing.name}.svg`, onPaper(drawing));
}

export function savePNG(drawing: Drawing): void {
  const [reader, image] = [new FileReader(), new Image()];
  // Some browsers will not export a canvas on which an SVG was drawn from a blob's address.
  reader.onload = () => image.setAttribute("src", String(reader.result));
  image.onload = () => {
    const [width, height] = [image.width, image.height].map((size) => size * PNG_SCALE);
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    canvas.getContext("2d")?.drawImage(image, 0, 0, width, height);
    canvas.toBlob((png) => png && save(`${drawing.name}.png`, png));
  };
  reader.readAsDataURL(onPaper(drawing));
}
