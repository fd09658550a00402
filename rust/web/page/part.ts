/** One of the calculator's four parts: its inputs, and showing the result that they give. */

import { rounded } from "./core";
import { all, copy, element, find, setItems, setText, stamp } from "./dom";
import { Form, Refusal, Wanted } from "./form";
import { type Drawing, savePNG, saveSVG } from "./plots/chart";
import { capitalised, type Paragraph, STRESS } from "./words";

/** A number, with the text that stands for it if that is not the usual. */
export type Output = number | { value: number; text: string };

/** Each key is the name of an element. One that is left out is emptied or hidden. */
export interface Result {
  outputs?: Record<string, Output>;
  lists?: Record<string, string[]>;
  paragraphs?: Record<string, Paragraph>;
  warnings?: string[];
  plot?: Drawing | undefined;
  python?: string[];
}

function marked(text: string): (Node | string)[] {
  return text.split(STRESS).map((part, i) => (i % 2 ? element("strong", {}, part) : part));
}

export abstract class Part {
  readonly root: HTMLElement;
  readonly form: Form;
  private result: Result = {};
  private plotWidth = 0;

  constructor(
    readonly name: string,
    readonly isLinked: boolean,
  ) {
    this.root = stamp(`part-${name}`);
    this.form = new Form(find<HTMLFormElement>(this.root, "form"));
    for (const button of all(this.root, "[data-copy]")) {
      const source = find(this.root, `[data-slot="${button.dataset.copy}"]`);
      const html = () => (source.matches("p") ? element("p", {}, source.cloneNode(true)) : null);
      button.onclick = () => copy(source.textContent ?? "", html()?.innerHTML);
    }
    const picture = (write: typeof saveSVG) => () => this.result.plot && write(this.result.plot);
    this.on("svg", picture(saveSVG));
    this.on("png", picture(savePNG));
    this.on("link", () => copy(location.href));
    this.on("numbers", () => copy(this.numbers()));
  }

  /** Shows the inputs that the others call for. */
  abstract arrange(): void;

  /** Throws a `Refusal` or a `Wanted` if there is no result. */
  protected abstract compute(): Result;

  /** Called before `update` when the user changes an input. */
  edited(_event: Event): void {}

  /** Takes away anything that a part shows beyond its `Result`, and did not just compute. */
  protected settle(): void {}

  protected on(action: string, act: () => void): void {
    for (const button of all(this.root, `[data-do="${action}"]`)) button.onclick = act;
  }

  private numbers(): string {
    const shown = all<HTMLOutputElement>(this.root, "output[data-value]");
    return shown.map((one) => `${one.labels[0].textContent}: ${one.value}`).join("\n");
  }

  update(): void {
    let [prompt, refusal] = ["", undefined as Refusal | undefined];
    this.result = {};
    try {
      this.arrange();
      this.result = this.compute();
    } catch (error) {
      if (error instanceof Wanted) prompt = error.message;
      else if (error instanceof Refusal) [prompt, refusal] = ["Check the marked box.", error];
      else {
        prompt = "There is no result, because of a fault in the calculator. Please report it.";
        console.error(error);
      }
    }
    this.settle();
    this.form.blame(refusal);
    setText(find(this.root, ".prompt"), prompt);
    this.show();
  }

  private show(): void {
    const { outputs = {}, lists = {}, paragraphs = {}, warnings = [], python } = this.result;
    for (const output of all<HTMLOutputElement>(this.root, "output")) {
      const given = outputs[output.name] ?? NaN;
      const value = typeof given === "number" ? given : given.value;
      const text = typeof given === "number" ? rounded(given).replace("infinity", "∞") : given.text;
      setText(output, Number.isNaN(value) ? "" : text);
      if (Number.isNaN(value)) delete output.dataset.value;
      else output.dataset.value = String(value);
    }
    const works = new Set(Object.values(paragraphs).flatMap((one) => one.references));
    const said = warnings.map((text) => `${capitalised(text)}.`);
    const items: typeof lists = { ...lists, warnings: said, references: [...works] };
    for (const slot of all(this.root, "[data-slot]")) {
      const name = slot.dataset.slot ?? "";
      if (slot.matches("ul")) setItems(slot, items[name] ?? []);
      else if (name === "python") setText(slot, python?.join("\n") ?? "");
      else slot.replaceChildren(...marked(paragraphs[name]?.text ?? ""));
    }
    for (const block of all(this.root, "[data-needs]")) {
      block.hidden = !find(this.root, block.dataset.needs ?? "").textContent;
    }
    this.draw();
  }

  /** Measuring lays the page out, so it is done only when the room may have changed. */
  resize(): void {
    this.plotWidth = 0;
    if (this.root.isConnected) this.draw();
  }

  private draw(): void {
    const [figure, { plot }] = [find(this.root, ".plot"), this.result];
    figure.hidden = !plot;
    if (plot) this.plotWidth ||= Math.max(280, Math.min(620, figure.clientWidth));
    find(figure, ".picture").replaceChildren(...(plot ? [plot.draw(this.plotWidth)] : []));
    setText(find(figure, ".caption"), plot?.caption ?? "");
  }
}
