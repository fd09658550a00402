/** Making elements, and getting things out of the page. Text is never parsed as markup. */

export type Content = Node | string;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...content: Content[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...content);
  return made;
}

export function find<Found extends Element = HTMLElement>(root: ParentNode, selector: string) {
  const found = root.querySelector<Found>(selector);
  if (!found) throw new Error(`the page has no ${selector}`);
  return found;
}

export function all<Found extends Element = HTMLElement>(root: ParentNode, selector: string) {
  return [...root.querySelectorAll<Found>(selector)];
}

/** A copy of a template, with the templates that it includes. */
export function stamp(id: string): HTMLElement {
  const { content } = find<HTMLTemplateElement>(document, `template#${id}`);
  const made = document.importNode(find(content, "*"), true);
  for (const place of all(made, "[data-include]")) {
    place.replaceWith(stamp(place.dataset.include ?? ""));
  }
  return made;
}

/** Leaves it alone if it is unchanged, so that a screen reader does not say it again. */
export function setText(node: Node, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export function setItems(list: HTMLElement, items: readonly string[]): void {
  const isSame = (item: string, i: number) => list.children[i].textContent === item;
  if (items.length === list.children.length && items.every(isSame)) return;
  list.replaceChildren(...items.map((item) => element("li", {}, item)));
}

export function announce(text: string): void {
  const status = find(document, "#status");
  status.textContent = text;
  setTimeout(() => status.textContent === text && status.replaceChildren(), 2500);
}

/** By a copy event, which unlike the newer interface works on any page and needs no permission. */
export function copy(text: string, html?: string): void {
  let isDone = false;
  const supply = (event: ClipboardEvent) => {
    event.preventDefault();
    event.clipboardData?.setData("text/plain", text);
    if (html) event.clipboardData?.setData("text/html", html);
    isDone = true;
  };
  // Safari sends the event only if something is selected.
  getSelection()?.selectAllChildren(find(document, "h1"));
  document.addEventListener("copy", supply);
  document.execCommand("copy");
  document.removeEventListener("copy", supply);
  getSelection()?.removeAllRanges();
  announce(isDone ? "Copied" : "This browser would not copy it. Select it and copy it yourself.");
}

export function save(name: string, contents: Blob): void {
  const href = URL.createObjectURL(contents);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
