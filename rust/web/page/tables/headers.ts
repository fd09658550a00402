/** What a header or a cell says that it holds, by the package's vocabulary. */

import { words } from "../words";

const compiled = new Map<string, RegExp>();

function regex(source: string): RegExp {
  if (!compiled.has(source)) compiled.set(source, new RegExp(source, "iu"));
  return compiled.get(source) as RegExp;
}

export const pattern = (name: string) => regex(words.vocabulary.patterns[name]);
export const whole = (name: string) => regex(`^(?:${words.vocabulary.patterns[name]})$`);

function wordsOf(text: string): string[] {
  const parted = text
    .slice(0, 200)
    // A footnote's letter, as in AORa; and words run together, as in HRLowerCL.
    .replace(/(?<=[A-Z]{2})[a-d]\b|\p{Lm}/gu, "")
    .replace(/(?<=[a-z]{4})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])/g, " ");
  return parted.toLowerCase().match(/\p{L}+/gu) ?? [];
}

/** The one measure that it names, or nothing. */
export function measureIn(text: string): string {
  const { phrases, short } = words.vocabulary;
  // In "current or former", "or" is only a word; and R's "Pr(>|z|)" is no prevalence ratio.
  const own = wordsOf(
    text.replace(/ or (?=\p{L})|\b(upr|cor)\b|\bPr ?\(?[>(]\W?[|>]|\bPr ?>/gu, " "),
  );
  const spelt = Object.keys(phrases).filter((name) => regex(phrases[name]).test(own.join(" ")));
  const abbreviated = own.map((word) => short[whole("abbreviation").exec(word)?.[1] ?? ""]);
  const found = new Set([...spelt, ...abbreviated.filter(Boolean)]);
  // A standardised mean difference is a mean difference too.
  if (found.has("SMD")) found.delete("MD");
  return found.size === 1 ? [...found][0] : "";
}

export const hasNoEvalue = (text: string) => whole("noEvalue").test(wordsOf(text).join(" "));

export interface Header {
  measure: string;
  side: "lower" | "upper" | "";
  isLog: boolean;
  isNoRatio: boolean;
  /** Such as a p-value or a standard error. */
  isStatistic: boolean;
  isError: boolean;
  isVariance: boolean;
}

export function readHeader(text: string): Header {
  const [own, measure] = [wordsOf(text), measureIn(text)];
  const has = (role: keyof typeof words.vocabulary.words) =>
    words.vocabulary.words[role].some((word) => own.includes(word));
  const isLower = has("lower") || /(?<![\d.])(2[.,]5|0?\.025)(?!\d)/.test(text);
  const isUpper = has("upper") || /97[.,]?5/.test(text);
  return {
    measure,
    side: isLower === isUpper ? "" : isLower ? "lower" : "upper",
    isLog: (has("log") || /^(yi|te|b|log.r|ln.r)$/i.test(text.trim())) && !own.includes("exp"),
    isNoRatio: (has("noRatio") && !measure) || pattern("derived").test(text),
    isStatistic:
      !measure &&
      !isLower &&
      !isUpper &&
      (/^pr\W/i.test(text) ||
        own.some(
          (word, i) =>
            (i === 0 || i === own.length - 1) && words.vocabulary.words.statistic.includes(word),
        )),
    isError: pattern("error").test(text.replaceAll("_", " ")) || /^se(i|te)$/i.test(text.trim()),
    isVariance: own.some((word) => /^(vi?|var|variances?)$/.test(word)),
  };
}

/** The intervals' level, where the headers agree on one. */
export function levelIn(headers: string[]): number {
  const found = new Set(headers.flatMap((header) => pattern("level").exec(header)?.[1] ?? []));
  return found.size === 1 ? Number([...found][0]) / 100 : NaN;
}
