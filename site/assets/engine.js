// Reads entries and runs an edition's generated formulas. It knows nothing of the page.
"use strict";
rbc.engine = (() => {
  const { Undefined, number, add, negate, max, compare, fixed, plain, grouped } = rbc.decimal;
  const ZERO = number("0"),
    LARGEST = number(`1${"0".repeat(21)}`);
  const NUDGES = [number("0.000000000001"), number("-0.000000000001")];
  const ANSWERS = new Map(
    Object.entries({
      yes: true,
      y: true,
      true: true,
      1: true,
      no: false,
      n: false,
      false: false,
      0: false,
    }),
  );
  const PARTS = /^([-+($ ]*)([\d.,](?:[\d.,' ]*[\d.,])?)(?:e([-+]?\d{1,3}))?([-)$% ]*)$/i;
  const AROUND = /^(?:[-+]?\$?#|\$[-+]#|\$?\(#\)|\(\$#\)|\$?#-|[-+]?#[$%]|\(#[$%]\)|\(#\)[$%])$/;
  const DIGITS = {
    ".": /^(\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\2\d{3})*)(?:\.(\d*))?$/,
    ",": /^(\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\2\d{3})*)(?:,(\d*))?$/,
  };
  const isNumber = (value) => typeof value?.digits === "bigint";

  const tidy = (text) =>
    text
      .replace(/[\u2212\u2010-\u2015]/g, "-")
      .replace(/[\u00a0\u2007\u2009\u202f\u3000]/g, " ")
      .replace(/[\u200b\u200e\u200f\u2060\ufeff]/g, "")
      .trim();

  // A number as people and spreadsheets write it, or undefined where the text is not one.
  function parseNumber(written, mark = ".") {
    const text = tidy(written)
      .replace(/^'/, "")
      .replaceAll("\u2019", "'")
      .replace(/US ?\$|USD/i, "$");
    if (["-", "--", "$-", "-$"].includes(text.replaceAll(" ", ""))) return ZERO;
    const parts = text.length <= 256 && PARTS.exec(text);
    const around = parts && `${parts[1]}#${parts[4]}`.replaceAll(" ", "");
    const found = parts && AROUND.test(around) && DIGITS[mark].exec(parts[2]);
    if (!found || !(found[1] || found[3])) return undefined;
    const fraction = found[3] ?? "",
      digits = BigInt(found[1].replace(/\D/g, "") + fraction);
    const power = Number(parts[3] ?? 0) - fraction.length - (around.includes("%") ? 2 : 0);
    if (power < -200 || compare({ digits, power }, LARGEST) > 0) return undefined;
    return { digits: /[-(]/.test(around) ? -digits : digits, power };
  }

  function parse(text, unit, mark) {
    if (unit === "label") return text.trim();
    if (unit === "yes/no") return ANSWERS.get(text.trim().toLowerCase());
    return unit === "rate" || !text.includes("%") ? parseNumber(text, mark) : undefined;
  }

  // Why a value cannot be entered in a cell, if it cannot. `value` is `text` once parsed.
  function fault({ unit, bounds }, text, value) {
    if (value === undefined) {
      if (unit !== "yes/no" && text.includes("%") && parseNumber(text))
        return `this is ${unit === "money" ? "an amount in dollars" : "a count"}, not a percentage`;
      const wanted = unit === "yes/no" ? "yes or no" : "a number that can be used";
      return `"${text.trim().slice(0, 40)}" is not ${wanted}`;
    }
    if (unit === "count" && /[-.]/.test(plain(value)))
      return `a count is a whole number, 0 or more, not ${plain(value)}`;
    const within = (each) =>
      !(bounds.low && compare(each, number(bounds.low)) < 0) &&
      !(bounds.high && compare(each, number(bounds.high)) > 0);
    if (!bounds || within(value)) return "";
    const percent = unit === "rate" && bounds.high && within({ ...value, power: value.power - 2 });
    const hint = percent ? `. For a percentage, write ${plain(value)}%` : "";
    return `it must be ${bounds.text}, not ${plain(value)}${hint}`;
  }

  function written(value) {
    if (typeof value === "boolean") return value ? "yes" : "no";
    return isNumber(value) ? plain(value) : value;
  }

  function shown(value, unit, places = 0) {
    if (value instanceof Undefined) return "error";
    if (!isNumber(value)) return written(value) ?? "n/a";
    if (unit === "rate") return `${grouped(fixed({ ...value, power: value.power + 2 }, 3))}%`;
    if (unit === "count") places = plain(value).includes(".") ? 2 : 0;
    return grouped(fixed(value, places));
  }

  // A cell that cannot be worked out holds its fault, and passes it to every cell that uses it.
  function run(edition, inputs) {
    const values = new Map(),
      faults = [],
      reads = new Map();
    for (const [address, cell] of edition.cells) {
      values.set(address, inputs.get(address) ?? (cell.unit === "yes/no" ? false : ZERO));
    }
    const start = new Map(values);
    let read;
    const state = reader(edition, inputs, (key) => (read.push(key), values.get(key)));
    for (const [address, step] of edition.steps) {
      reads.set(address, (read = []));
      const value = attempt(step, state);
      if (value instanceof Undefined && !value.address) {
        faults.push(`${address}, "${edition.cells.get(address).caption}", ${value.message}.`);
        value.address = address;
      }
      values.set(address, value);
    }
    read = [];
    return { state, start, values, faults, reads };
  }

  // What formulas call. `held` gives a cell's value, and a factor's where it is not the edition's.
  const reader = (edition, inputs, held) => ({
    factor: (name) => held(name) ?? edition.factors.get(name).value,
    entered: (...addresses) => addresses.some((address) => inputs.has(address)),
    cell(address) {
      const value = held(address);
      if (value instanceof Undefined) throw value;
      return value;
    },
  });

  function attempt(step, state) {
    try {
      return step(state);
    } catch (error) {
      if (error instanceof Undefined) return error;
      throw error;
    }
  }

  function* failedChecks(edition, { state, values }, kinds) {
    for (const [address, cell] of edition.cells) {
      const value = values.get(address);
      if (cell.input && kinds.includes(cell.notFor) && (isNumber(value) ? value.digits : value)) {
        const kind = edition.kinds.get(cell.notFor);
        yield `${address} does not apply to ${kind}, but holds ${shown(value, cell.unit)}. It is counted as entered.`;
      }
    }
    yield* said(edition.checks, state);
  }

  function* said(checks, state) {
    const words = (part) => (Array.isArray(part) ? shown(part[0](state), part[1]) : part);
    for (const [name, fails, parts] of checks) {
      const text = attempt((s) => fails(s) && parts.map(words).join(""), state);
      if (typeof text === "string") yield text;
      else if (text && !text.address) yield `The check ${name} ${text.message}, so it was not made.`;
    }
  }

  // A factor counts only if a slightly different one would give this filing another figure.
  // Only the cells that read something changed are worked out again.
  function unconfirmed(edition, inputs, { start, values, reads }) {
    const key = (value) => (value instanceof Undefined ? undefined : written(value));
    const moves = (name, value) => {
      const changed = new Map([[name, value]]);
      let own;
      const held = (each) => (each === own ? start : changed.has(each) ? changed : values).get(each);
      const state = reader(edition, inputs, held);
      for (const [address, step] of edition.steps) {
        if (!reads.get(address).some((each) => changed.has(each))) continue;
        own = address;
        const after = attempt(step, state);
        if (key(after) !== key(values.get(address))) changed.set(address, after);
      }
      return edition.figures.some((address) => changed.has(address));
    };
    return [...edition.factors]
      .filter(
        ([name, { value, doubtful }]) =>
          doubtful && NUDGES.some((nudge) => moves(name, add(value, nudge))),
      )
      .map(([name]) => name);
  }

  // Each input that has no effect, because an entered total stands in for it.
  function hidden(edition, inputs) {
    const totals = [...edition.detail.keys()].filter((total) => inputs.has(total));
    if (!totals.length) return new Set();
    const used = new Set([...edition.cells.values()].flatMap((cell) => cell.uses ?? []));
    const ends = [...edition.cells.keys()].filter((address) => !used.has(address));
    const needed = new Set(edition.names.size ? edition.names.values() : ends);
    for (const address of needed) {
      const { uses = [], past, unasked } = edition.cells.get(address);
      if (totals.includes(address)) continue;
      const asked = totals.includes(past?.[0]) ? past : uses;
      for (const each of unasked && !inputs.has(unasked[0]) ? unasked : asked) needed.add(each);
    }
    const details = totals.flatMap((total) => edition.detail.get(total));
    return new Set(details.filter((address) => !needed.has(address)));
  }

  // A figure given for a calculated cell is compared with the calculation, and never replaces it.
  // One that differs comes before those that it feeds, as it may be their cause.
  function differences(edition, filed, values) {
    const said = new Map();
    for (const [address, { unit }] of edition.cells) {
      if (!filed.has(address)) continue;
      const theirs = filed.get(address),
        ours = values.get(address);
      let agrees = String(written(theirs)).toLowerCase() === String(written(ours)).toLowerCase();
      if (isNumber(theirs) && isNumber(ours)) {
        const [fewest, most] = unit === "rate" ? [2, 9] : [0, 2],
          gap = add(theirs, negate(ours));
        const allowed = { digits: 5n, power: -1 - Math.min(Math.max(-theirs.power, fewest), most) };
        agrees = compare(max(gap, negate(gap)), allowed) <= 0;
      }
      if (agrees) continue;
      const text = `${address} was filed as ${shown(theirs, unit, 2)} but calculates to ${shown(ours, unit, 2)}. The calculated figure is used.`;
      said.set(address, text);
    }
    const causes = (address) => {
      const upstream = new Set([address]);
      for (const each of upstream) edition.cells.get(each).uses?.forEach((used) => upstream.add(used));
      return [...upstream].filter((each) => said.has(each)).length;
    };
    const ranked = [...said].map(([address, text]) => [causes(address), text]);
    return ranked.sort(([a], [b]) => a - b).map(([, text]) => text);
  }

  // `filing.entries` has the text typed at each address. Text that cannot be used is never zero.
  function calculate(edition, { entries, kinds = [] }) {
    const typed = new Map(),
      invalid = new Map();
    for (const [address, text] of Object.entries(entries)) {
      const cell = edition.cells.get(address);
      if (!cell?.input || !text.trim()) continue;
      const value = parse(text, cell.unit),
        cause = fault(cell, text, value);
      typed.set(address, cause ? Object.assign(new Undefined(), { address }) : value);
      if (cause) invalid.set(address, `${address}: ${cause}.`);
    }
    // Where a proposal took an input away, the old amount gives way to any of the new ones.
    const givesWay = ([address]) =>
      edition.cells.get(address).entry === "fallback" &&
      edition.detail.get(address).some((each) => typed.has(each));
    const filed = new Map([...typed].filter(givesWay)),
      inputs = new Map([...typed].filter(([address]) => !filed.has(address)));
    const done = run(edition, inputs);
    return {
      inputs: typed,
      invalid,
      hidden: hidden(edition, inputs),
      values: done.values,
      errors: [...invalid.values(), ...done.faults],
      warnings: [...failedChecks(edition, done, kinds), ...differences(edition, filed, done.values)],
      notes: [...said(edition.notes, done.state)],
      unconfirmed: unconfirmed(edition, inputs, done),
    };
  }

  return { calculate, differences, fault, isNumber, parse, parseNumber, shown, tidy, written };
})();
