/**
 * A table copied from Word or a web page, as a reader sees it. The clipboard's plain text would join
 * a raised footnote to its number, keep struck figures, and shift the cells beside merged ones.
 */

import { all } from "../dom";

const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const WIDEST_SPAN = 50;

/** Gives an element's styles, with those of its classes: Excel puts them in a style sheet. */
function stylesIn(page: Document): (node: Element) => string {
  const sheet = all(page, "style").map((style) => style.textContent);
  const rules = new Map<string, string>();
  for (const [, name, rule] of sheet.join("").matchAll(/\.([\w-]+)\s*\{([^{}]*)\}/g))
    rules.set(name, rule);
  return (node) =>
    [node.getAttribute("style"), ...[...node.classList].map((c) => rules.get(c))].join(";");
}

function seen(node: Node, styleOf: (node: Element) => string): string {
  if (!(node instanceof Element)) return node instanceof Text ? node.data : "";
  const style = styleOf(node);
  if (node.matches("del, s, strike, style, script, [hidden]")) return "";
  if (/line-through|display:\s*none/.test(style)) return "";
  const text = [...node.childNodes].map((child) => seen(child, styleOf)).join("");
  if (node.matches("sup") || /vertical-align:\s*super|text-raise:\s*[\d.]/.test(style)) {
    return `${text.replace(/\d/g, (digit) => RAISED[Number(digit)]).replace(/^(?=[a-z])/i, " ")}`;
  }
  return node.matches("br, p, div, li") ? ` ${text} ` : text;
}

/** As tab-separated text, or nothing if there is no table. */
export function tableIn(html: string): string | undefined {
  // This document is inert: it runs nothing and loads nothing.
  const page = new DOMParser().parseFromString(html, "text/html");
  const rows = all<HTMLTableRowElement>(page, "tr").filter((row) => !row.querySelector("table"));
  if (!rows.length) return undefined;
  const [styleOf, grid] = [stylesIn(page), rows.map((): string[] => [])];
  rows.forEach((row, top) => {
    let left = 0;
    for (const cell of row.cells) {
      while (grid[top][left] !== undefined) left++;
      const across = Math.min(cell.colSpan, WIDEST_SPAN);
      for (const spanned of grid.slice(top, top + (cell.rowSpan || rows.length))) {
        for (let i = 0; i < across; i++) spanned[left + i] = "";
      }
      grid[top][left] = seen(cell, styleOf).replace(/\s+/g, " ").trim();
    }
  });
  const quoted = (cell = "") => (cell.includes('"') ? `"${cell.replaceAll('"', '""')}"` : cell);
  return grid.map((row) => Array.from(row, quoted).join("\t")).join("\n");
}
