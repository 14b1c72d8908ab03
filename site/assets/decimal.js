// Decimal arithmetic to fifty digits, rounding half to even, as in the exact evaluator.
// A number is {digits, power}: the BigInt digits times ten to the power.
"use strict";
(globalThis.rbc ??= {}).decimal = (() => {
  const PRECISION = 50,
    LARGEST = 200,
    FINEST = -249;
  class Undefined extends Error {}

  const ten = (power) => 10n ** BigInt(power);
  const abs = (n) => (n < 0n ? -n : n);
  const length = (n) => abs(n).toString().length;

  function shorten({ digits, power }, drop, halfAway) {
    if (drop <= 0) return { digits, power };
    const unit = ten(drop),
      rest = 2n * (abs(digits) % unit);
    let kept = abs(digits) / unit;
    if (rest > unit || (rest === unit && (halfAway || kept % 2n))) kept += 1n;
    return { digits: digits < 0n ? -kept : kept, power: power + drop };
  }

  function fit(digits, power) {
    if (!digits) return { digits, power: 0 };
    const result = shorten({ digits, power }, Math.max(length(digits) - PRECISION, FINEST - power));
    if (length(result.digits) + result.power > LARGEST + 1) {
      throw new Undefined("gives a number too large to hold");
    }
    return result;
  }

  function aligned(a, b) {
    const power = Math.min(a.power, b.power);
    return [a.digits * ten(a.power - power), b.digits * ten(b.power - power), power];
  }

  function compare(a, b) {
    const [x, y] = aligned(a, b);
    return x < y ? -1 : x > y ? 1 : 0;
  }

  function plus(a, b) {
    const [x, y, power] = aligned(a, b);
    return fit(x + y, power);
  }

  // Division and roots work to extra digits, with a last 1 for any remainder, so as to round once.
  function divide(a, b) {
    if (!b.digits) throw new Undefined("divides by zero");
    const shift = PRECISION + 2 + length(b.digits);
    const top = abs(a.digits) * ten(shift),
      bottom = abs(b.digits);
    const size = (top / bottom) * 10n + (top % bottom ? 1n : 0n);
    return fit(a.digits < 0n !== b.digits < 0n ? -size : size, a.power - b.power - shift - 1);
  }

  function sqrt({ digits, power }) {
    if (digits < 0n) throw new Undefined("takes the square root of a negative amount");
    if (!digits) return { digits, power: 0 };
    const shift = 2 * (PRECISION + 2) + Math.abs(power % 2),
      square = digits * ten(shift);
    let root = ten(Math.ceil(length(square) / 2));
    for (let next; (next = (root + square / root) / 2n) < root;) root = next;
    return fit(root * 10n + (root * root < square ? 1n : 0n), (power - shift) / 2 - 1);
  }

  function power(base, exponent) {
    const times = Number(plain(exponent));
    return fit(base.digits ** BigInt(times), base.power * times);
  }

  // From digits with at most a sign and a point.
  function number(text) {
    const [whole, fraction = ""] = text.split(".");
    return { digits: BigInt(whole + fraction), power: -fraction.length };
  }

  function fixed(value, places) {
    const { digits, power } = shorten(value, -places - value.power, true);
    const text = (abs(digits) * ten(power + places)).toString().padStart(places + 1, "0");
    const point = text.length - places;
    return `${digits < 0n ? "-" : ""}${text.slice(0, point)}${places ? "." : ""}${text.slice(point)}`;
  }

  function plain(value) {
    const text = fixed(value, Math.max(0, -value.power));
    return text.includes(".") ? text.replace(/\.?0+$/, "") : text;
  }

  const grouped = (text) => text.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));

  return {
    Undefined,
    number,
    compare,
    divide,
    sqrt,
    power,
    fixed,
    plain,
    grouped,
    add: (...terms) => terms.reduce(plus),
    negate: (a) => fit(-a.digits, a.power),
    multiply: (a, b) => fit(a.digits * b.digits, a.power + b.power),
    min: (...all) => all.reduce((a, b) => (compare(b, a) < 0 ? b : a)),
    max: (...all) => all.reduce((a, b) => (compare(b, a) > 0 ? b : a)),
    equal: (a, b) => (typeof a === "object" && typeof b === "object" ? !compare(a, b) : a === b),
  };
})();
