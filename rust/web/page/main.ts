/** Starts the core, and shows one part at a time. */

import { start } from "./core";
import { all, find, setText } from "./dom";
import { follow, linkTo } from "./link";
import type { Part } from "./part";
import { SeveralBiases } from "./parts/biases";
import { MetaAnalysis } from "./parts/meta";
import { OneEstimate } from "./parts/one";
import { TableOfEstimates } from "./parts/table";
import { learn, words } from "./words";

/** A page opened from a disk cannot fetch, so these are inside it, gzipped and in base64. */
function unpacked(id: string): Response {
  const bytes = Uint8Array.from(atob(find(document, id).textContent ?? ""), (c) => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

class Calculator {
  private readonly parts: Part[] = [
    new OneEstimate(),
    new SeveralBiases(),
    new TableOfEstimates(),
    new MetaAnalysis(),
  ];
  private readonly stage = find(document, "#stage");
  private readonly notice = find(document, "#notice");
  private shown = this.parts[0];
  private retry = 0;

  constructor() {
    for (const button of all(document, "nav button")) {
      button.onclick = () => {
        this.open(this.parts.find(({ name }) => name === button.dataset.part) ?? this.shown);
        this.record();
      };
    }
    this.stage.addEventListener("input", (event) => {
      setText(this.notice, "");
      this.shown.edited(event);
      this.shown.update();
      this.record();
    });
    addEventListener("hashchange", () => this.openLink());
    addEventListener("resize", () => {
      for (const part of this.parts) part.resize();
    });
    this.openLink();
  }

  private openLink(): void {
    const { part, fault } = follow(location.hash, this.parts);
    this.open(part, fault);
  }

  private open(part: Part, fault = ""): void {
    this.shown = part;
    this.stage.replaceChildren(part.root);
    for (const button of all(document, "nav button")) {
      button.setAttribute("aria-current", String(button.dataset.part === part.name));
    }
    setText(this.notice, fault);
    part.update();
  }

  private record(): void {
    const link = linkTo(this.shown);
    clearTimeout(this.retry);
    try {
      if (location.hash !== link) history.replaceState(null, "", link);
    } catch {
      // Browsers limit how often the address can change: Safari throws, and Chrome does nothing.
    }
    if (location.hash !== link) this.retry = setTimeout(() => this.record(), 500);
  }
}

async function main(): Promise<void> {
  await start(await unpacked("#core").arrayBuffer());
  learn(await unpacked("#words").text());
  setText(find(document, "#version"), words.version);
  new Calculator();
}

main().catch((error) => {
  setText(
    find(document, "#notice"),
    "The calculator could not start. It needs a browser from 2023 or later.",
  );
  console.error(error);
});
