/** The Python call that reproduces a result. */

export type Code = { code: string };
export type Argument = number | string | boolean | undefined | Code;

export const code = (text: string) => ({ code: text });

export function literal(value: Exclude<Argument, undefined>): string {
  if (typeof value === "object") return value.code;
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "string") return JSON.stringify(value);
  return Number.isFinite(value) ? String(value) : `float("${value}")`;
}

/** Named arguments that are undefined, NaN or empty are left out. */
export function call(name: string, first: Argument[], named: Record<string, Argument> = {}) {
  const isGiven = (value: Argument): value is Exclude<Argument, undefined> =>
    value !== undefined && value !== "" && !Number.isNaN(value);
  const pairs = Object.entries(named).flatMap(([key, value]) =>
    isGiven(value) ? [`${key}=${literal(value)}`] : [],
  );
  return code(`${name}(${[...first.filter(isGiven).map(literal), ...pairs].join(", ")})`);
}
