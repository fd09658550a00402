/** The Rust core. `src/lib.rs` is the other side, and `src/commands.rs` lists what it answers. */

interface Exports {
  memory: WebAssembly.Memory;
  reserve(bytes: number, count: number): void;
  layout(which: number): number;
  call(): number;
}

/** Input that the core refuses. `inputs` are the one at fault and any that it conflicts with. */
export class Fault extends Error {
  constructor(
    rule: string,
    readonly inputs: number[],
  ) {
    super(rule);
  }
}

type Word = string | number | boolean;
export type Command = readonly Word[];

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
let core: Exports;

export async function start(module: BufferSource): Promise<void> {
  core = (await WebAssembly.instantiate(module)).instance.exports as unknown as Exports;
}

function buffers(): [Uint8Array, Float64Array] {
  const [text, bytes, numbers, count] = [0, 1, 2, 3].map((which) => core.layout(which) >>> 0);
  const { buffer } = core.memory;
  return [new Uint8Array(buffer, text, bytes), new Float64Array(buffer, numbers, count)];
}

export function ask(command: Command, numbers: ArrayLike<number>, texts: readonly string[] = []) {
  const bytes = encoder.encode(`${command.join(" ")}\n${texts.join("\0")}`);
  core.reserve(bytes.length, numbers.length);
  const [textIn, numbersIn] = buffers();
  textIn.set(bytes);
  numbersIn.set(numbers);
  const hasSucceeded = core.call();
  const [textOut, numbersOut] = buffers();
  const text = decoder.decode(textOut);
  if (!hasSucceeded) throw new Fault(text, [...numbersOut]);
  return { texts: text.split("\0"), numbers: numbersOut.slice() };
}

/** A kernel's outputs for one element. */
export function one(command: Command, inputs: readonly number[]): number[] {
  return [...ask(command, inputs).numbers];
}

/** A kernel's outputs for `length` elements. An input is a column, or one number for all. */
export function many(
  command: Command,
  inputs: readonly (number | ArrayLike<number>)[],
  length: number,
): Float64Array[] {
  const columns = new Float64Array(inputs.length * length);
  inputs.forEach((input, i) => {
    if (typeof input === "number") columns.fill(input, i * length, (i + 1) * length);
    else columns.set(input, i * length);
  });
  const { numbers } = ask(command, columns);
  return Array.from({ length: numbers.length / length }, (_, i) =>
    numbers.subarray(i * length, (i + 1) * length),
  );
}

export function figures(form: "rounded" | "exact" | "points", value: number): string {
  return ask([form], [value]).texts[0];
}

export const rounded = (value: number) => figures("rounded", value);

/** In the order of the core's. */
export enum Kind {
  Missing,
  Number,
  Interval,
  Both,
  Reference,
  Text,
  Fault,
}

export enum Mark {
  None,
  DoubtfulPoint,
  Point,
  DoubtfulComma,
  Comma,
}

export interface Cell {
  kind: Kind;
  mark: Mark;
  est: number;
  lo: number;
  hi: number;
}

export function readCells(texts: readonly string[]): Cell[] {
  const { numbers } = ask(["cells"], [], texts);
  return texts.map((_, i) => {
    const at = 5 * i;
    const [kind, mark] = [numbers[at], numbers[at + 1]];
    return { kind, mark, est: numbers[at + 2], lo: numbers[at + 3], hi: numbers[at + 4] };
  });
}
