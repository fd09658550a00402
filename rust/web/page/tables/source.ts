/** The box that a table is pasted into, and the file that can take its place. */

import { type Form, Refusal, Wanted } from "../form";
import { tableIn } from "./clipboard";
import { OTHER_FORMATS, readSheet, type Sheet, title } from "./sheet";

const MOST_BYTES = 5_000_000;
const TOO_LARGE = "this table is over 5 MB; use the command “evalue table”, which takes any size";
/** In characters. A browser takes too long to lay out more in a box, so it is held apart. */
const MOST_SHOWN = 50_000;

function decoded(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder("utf-16be").decode(bytes);
  if (bytes.includes(0)) throw new Refusal("file", `this is not a CSV file; ${OTHER_FORMATS}`);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Excel's plain "CSV" on Western Windows.
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export class Source {
  private readonly box: HTMLTextAreaElement;
  private readonly placeholder: string;
  /** What stands in for the box's text while that is empty. */
  private held: string | Refusal = "";
  private read: { text: string; sheet: Sheet | Refusal } | undefined;
  fileName = "";

  /** `onNew` is called with each new table, and `onReplace` if it is not merely an edited one. */
  constructor(
    private readonly form: Form,
    private readonly onNew: (sheet: Sheet) => void,
    private readonly onReplace: () => void,
  ) {
    this.box = form.control<HTMLTextAreaElement>("pasted");
    this.box.value = form.root.dataset.example ?? "";
    this.placeholder = this.box.placeholder;
    this.box.addEventListener("paste", (event) => this.pasted(event));
    this.box.addEventListener("input", (event) => {
      this.hold("", this.placeholder);
      if (!(event instanceof InputEvent) || (event.data?.length ?? 0) > 1) onReplace();
    });
    const picker = form.control("file");
    picker.addEventListener("change", async () => {
      const file = picker.files?.[0];
      if (file) await this.open(file);
    });
  }

  private hold(held: string | Refusal, placeholder: string): void {
    [this.held, this.box.placeholder, this.fileName] = [held, placeholder, ""];
    // Otherwise choosing the same file again would do nothing.
    this.form.control("file").value = "";
  }

  private replace(table: string | Refusal, what: string, fileName = ""): void {
    const isShown = typeof table === "string" && table.length <= MOST_SHOWN;
    this.box.value = isShown ? table : "";
    const isHeld = typeof table === "string" && !isShown;
    this.hold(
      isShown ? "" : table,
      isHeld ? `${what} is too long to show here.` : this.placeholder,
    );
    this.fileName = fileName;
    this.onReplace();
    this.form.root.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** Several lines are a new table. Less is an edit. */
  private pasted(event: ClipboardEvent): void {
    const [text, html] = ["plain", "html"].map(
      (type) => event.clipboardData?.getData(`text/${type}`) ?? "",
    );
    if (!/[\r\n]/.test(text.trim()) && text.length <= MOST_SHOWN) return;
    event.preventDefault();
    const table = text.length > MOST_BYTES ? text : (html && tableIn(html)) || text;
    this.replace(table, "The pasted table");
  }

  private async open(file: File): Promise<void> {
    let table: string | Refusal;
    try {
      if (file.size > MOST_BYTES) throw new Refusal("file", TOO_LARGE);
      table = decoded(new Uint8Array(await file.arrayBuffer()));
    } catch (error) {
      table = error instanceof Refusal ? error : new Refusal("file", "this file could not be read");
    }
    this.replace(table, file.name, file.name);
  }

  private parsed(text: string): Sheet | Refusal {
    try {
      if (new Blob([text]).size > MOST_BYTES) throw new Refusal("pasted", TOO_LARGE);
      const sheet = readSheet(text);
      const columns = sheet.names.map((_, i) => [`${i}`, title(sheet, i).slice(0, 60)] as const);
      for (const { name, dataset } of this.form.controls) {
        if ("column" in dataset) this.form.offer(name, [["", "None"], ...columns]);
      }
      this.onNew(sheet);
      return sheet;
    } catch (error) {
      if (error instanceof Refusal) return error;
      throw error;
    }
  }

  /** Reads the table again only if it has changed. */
  get state(): Sheet | Error {
    const text = this.box.value || this.held;
    if (typeof text !== "string") return text;
    if (!text.trim()) return new Wanted("Paste a table, or choose a file.");
    if (this.read?.text !== text) this.read = { text, sheet: this.parsed(text) };
    return this.read.sheet;
  }

  get sheet(): Sheet {
    const { state } = this;
    if (state instanceof Error) throw state;
    return state;
  }

  /** The column that a list has chosen, or -1. */
  column(name: string): number {
    return Number(this.form.text(name) || -1);
  }

  choose(columns: Record<string, number>): void {
    for (const [name, column] of Object.entries(columns)) {
      this.form.set(name, column < 0 ? "" : `${column}`);
    }
  }
}
