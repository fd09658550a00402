/** The shares of the exposed and the unexposed who were selected. */

import { type Form, refusal, Wanted } from "./form";
import { type BiasSet, type Factors, type Shares, show } from "./words";

const BOXES = ["share1", "share0"];

/** Nothing, if neither is given. */
export function readShares(form: Form): Shares | undefined {
  if (!BOXES.some((box) => form.text(box))) return undefined;
  return BOXES.map((box) => {
    const share = form.number(box);
    if (Number.isNaN(share)) throw new Wanted("Give both shares selected, or neither.");
    if (share >= 0 && share <= 1) return share;
    throw refusal(["participation", share, box], "must be between 0 and 1");
  }) as Shares;
}

export function withShares(biases: BiasSet, shares: Shares | undefined): BiasSet {
  if (!shares) return biases;
  const known = (factors: Factors) => [...factors.slice(0, -2), ...shares] as Factors;
  const typed = shares[0] === shares[1] ? show(shares[0]) : `(${shares.map(show).join(", ")})`;
  return {
    ...biases,
    factors: known(biases.factors),
    pull: biases.pull && { ...biases.pull, factors: known(biases.pull.factors) },
    python: biases.python.replace(/(selection\([^)]*)/, `$1, participation=${typed}`),
  };
}

/** What the passages on shares depend on. */
export function shareWording({ key }: BiasSet, shares: Shares | undefined) {
  const [exposed_share, unexposed_share] = shares ?? [NaN, NaN];
  const kind = exposed_share === unexposed_share ? "equal" : "unequal";
  return {
    facts: { shares: shares ? kind : "none", recorded: /exposure.*; selection/.test(key) },
    values: { exposed_share, unexposed_share },
  };
}
