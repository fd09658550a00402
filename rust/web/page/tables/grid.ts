/** A table on the page, a page of rows at a time, and as it is copied and saved. */

import { element, find, setText } from "../dom";

export interface Table {
  names: string[];
  length: number;
  row(i: number): string[];
}

export interface Shown extends Table {
  /** The columns that the estimates were read from, and those that hold numbers. */
  read: number[];
  numeric: number[];
  /** A class for the row. */
  state(i: number): string;
}

const PAGE = 100;

export class Grid {
  private first = 0;
  /** What it shows. Laying the same rows out again would hold up typing. */
  private drawn = "";
  private isCurrent = false;

  /** `onTurn` is called when the user turns the page. */
  constructor(
    private readonly root: HTMLElement,
    onTurn: () => void,
  ) {
    for (const [action, step] of Object.entries({ previous: -PAGE, next: PAGE })) {
      find(root, `[data-do=${action}]`).onclick = () => {
        this.first += step;
        onTurn();
      };
    }
  }

  rewind(): void {
    this.first = 0;
  }

  /** Empties it, unless it was shown since the last call. */
  settle(): void {
    const wasShown = this.isCurrent;
    this.isCurrent = false;
    if (wasShown) return;
    this.drawn = "";
    this.root.hidden = true;
    find(this.root, "table").replaceChildren();
  }

  /** Gives the rows that are on this page. */
  show(table: Shown): number[] {
    const { length, read, numeric } = table;
    if (this.first >= length || this.first < 0) this.rewind();
    const rows = Array.from(
      { length: Math.min(PAGE, length - this.first) },
      (_, i) => this.first + i,
    );
    const cells = (tag: "th" | "td", texts: string[]) =>
      texts.map((text, i) => {
        const look = `${read.includes(i) ? "read" : ""} ${numeric.includes(i) ? "numeric" : ""}`;
        return element(tag, { class: look }, text);
      });
    const content = rows.map((i) => [table.state(i), table.row(i)] as const);
    const key = JSON.stringify([table.names, read, content]);
    if (key !== this.drawn) {
      const body = content.map(([state, row]) =>
        element("tr", { class: state }, ...cells("td", row)),
      );
      find(this.root, "table").replaceChildren(
        element("thead", {}, element("tr", {}, ...cells("th", table.names))),
        element("tbody", {}, ...body),
      );
    }
    [this.drawn, this.isCurrent] = [key, true];
    const [from, to, total] = [this.first + 1, this.first + rows.length, length].map((n) =>
      n.toLocaleString("en"),
    );
    setText(find(this.root, ".pages span"), `Rows ${from} to ${to} of ${total}`);
    find(this.root, ".pages").hidden = length <= PAGE;
    find<HTMLButtonElement>(this.root, "[data-do=previous]").disabled = this.first === 0;
    find<HTMLButtonElement>(this.root, "[data-do=next]").disabled = this.first + PAGE >= length;
    this.root.hidden = false;
    return rows;
  }
}

const linesOf = (table: Table) => [
  table.names,
  ...Array.from({ length: table.length }, (_, i) => table.row(i)),
];

/** A spreadsheet would run text that starts like a formula. A plain number is none. */
function defused(cell: string): string {
  const isNumber = /^\s*[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?\s*$/i.test(cell);
  return !isNumber && /^\s*[-+=@＝＋－＠]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
}

export function delimited(table: Table, separator: "," | "\t"): string {
  // Excel may split at semicolons instead, so those are quoted too.
  const quoted = (cell: string) =>
    /["\r\n\t;]/.test(cell) || cell.includes(separator) ? `"${cell.replaceAll('"', '""')}"` : cell;
  return linesOf(table)
    .map((line) => `${line.map((cell) => quoted(defused(cell))).join(separator)}\r\n`)
    .join("");
}

/** With a journal's three rules, for Word. */
export function markup(table: Table, footnote: string): string {
  const rule = (side: string) => `border-${side}:1px solid black;`;
  const lines = linesOf(table).map((line, i) => {
    const rules =
      (i === 0 ? rule("top") : "") + (i === 0 || i === table.length ? rule("bottom") : "");
    // The last keeps Excel from running a cell as a formula.
    const style = `${rules}padding:2px 8px;text-align:left;mso-number-format:'\\@'`;
    return element("tr", {}, ...line.map((cell) => element(i ? "td" : "th", { style }, cell)));
  });
  const [head, body] = [element("thead", {}, lines[0]), element("tbody")];
  for (const line of lines.slice(1)) body.append(line);
  const made = element("table", { style: "border-collapse:collapse" }, head, body);
  return made.outerHTML + element("p", {}, footnote).outerHTML;
}
