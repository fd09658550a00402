/** The package's sentences, as `words/export.py` gives them, and the filling of their blanks. */

import { figures } from "./core";

type Fact = string | boolean;
export type Facts = Record<string, Fact>;
export type Values = Record<string, number | string>;
export type Shares = [exposed: number, unexposed: number];
export type Factors = [
  pairs: number,
  singles: number,
  odds: boolean,
  firstOfSelection: number,
  ofExposed: boolean,
  ofUnexposed: boolean,
  ...shares: Shares,
];

interface Passage {
  facts: [string, Fact[]][];
  sentences: string[];
  versions: number[][];
  cases: number[];
}

export interface Parameter {
  name: string;
  phrase: string;
  meaning: string;
}

export interface BiasSet {
  key: string;
  python: string;
  factors: Factors;
  parameters: Parameter[];
  assumptions: string[];
  needsRareOutcome: boolean;
  /** The part of the bound that misclassification's pull toward 1 acts through. */
  pull: { factors: Factors; parameters: string[] } | null;
}

interface Words {
  version: string;
  unnamed: { exposure: string; outcome: string };
  limits: Record<"sentence" | "rare" | "usualMD" | "reliable", number>;
  sets: Record<string, Omit<BiasSet, "key">>;
  passages: Record<string, Passage>;
  messages: Record<string, string>;
  references: Record<string, string>;
  vocabulary: {
    words: Record<"lower" | "upper" | "log" | "noRatio" | "statistic", string[]>;
    patterns: Record<string, string>;
    phrases: Record<string, string>;
    short: Record<string, string>;
    labels: [string, number][];
    kinds: Record<"intercept" | "ancillary" | "statistic", number>;
  };
}

/** It surrounds what is stressed. */
export const STRESS = "\0";
const CLAUSE = "\x1f";
const WORK = "\x1e";

export let words: Words;

export function learn(json: string): void {
  words = JSON.parse(json);
}

export const biasSet = (key: string): BiasSet => ({ key, ...words.sets[key] });

export const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** In one pass, so that a brace in a user's text is never taken for a blank. */
export function fill(template: string, values: Values): string {
  return template.replace(/\{(\w+)(?::(\w+))?\}/g, (blank, name: string, form?: string) => {
    const value = values[name];
    if (value === undefined) throw new Error(`nothing to put in ${blank}`);
    if (typeof value === "string" || form === "plain") return String(value);
    if (form === "percent") return figures("exact", 100 * value);
    return figures(form as "rounded" | "exact" | "points", value);
  });
}

export const message = (name: string, values: Values = {}) => fill(words.messages[name], values);

/** A number as the user would have typed it. */
export const show = (value: number) => String(value).replace("Infinity", "inf");

/** Clauses joined into sentences of a readable length. */
function packed(clauses: string[]): string[] {
  const groups: string[][] = [];
  for (const clause of clauses) {
    const last = groups.at(-1);
    const fits = last && [...last, clause].join(" ").split(" ").length <= words.limits.sentence;
    if (fits) last.push(clause);
    else groups.push([clause]);
  }
  return groups.map((group) => `${capitalised(group.join("; "))}.`);
}

export interface Paragraph {
  text: string;
  references: string[];
}

function version(passage: Passage, facts: Facts): string[] {
  let place = 0;
  for (const [name, choices] of passage.facts) {
    const choice = choices.indexOf(facts[name]);
    if (choice < 0) throw new Error(`no wording for ${name} = ${facts[name]}`);
    place = place * choices.length + choice;
  }
  return passage.versions[passage.cases[place]].map((i) => passage.sentences[i]);
}

export function paragraph(passages: string[], facts: Facts, values: Values): Paragraph {
  const [sentences, works] = [[] as string[], new Set<string>()];
  const filled = (template: string) => fill(template, { ...words.unnamed, ...values });
  for (const part of passages.flatMap((name) => version(words.passages[name], facts))) {
    if (part.startsWith(WORK)) works.add(part.slice(1));
    else if (!part.startsWith(CLAUSE)) sentences.push(filled(part));
    else sentences.push(...packed(part.slice(1).split(CLAUSE).map(filled)));
  }
  return { text: sentences.join(" "), references: [...works].map((key) => words.references[key]) };
}

/** The fact of which among two limits there are. */
export function limitsOf(lower: number, upper: number): string {
  if (Number.isNaN(lower)) return Number.isNaN(upper) ? "none" : "upper";
  return Number.isNaN(upper) ? "lower" : "both";
}

/** The fact of how large an E-value is. */
export function sizeOf(evalue: number): string {
  if (Number.isNaN(evalue)) return "missing";
  if (evalue === 1) return "one";
  return evalue === Infinity ? "infinite" : "finite";
}
