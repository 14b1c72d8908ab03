// Reads entries and runs an edition's generated formulas. It knows nothing of the page.
"use strict";
rbc.engine = (() => {
  const { Undefined, number, add, compare, fixed, plain, grouped } = rbc.decimal;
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
    return unit === "yes/no" ? ANSWERS.get(text.trim().toLowerCase()) : parseNumber(text, mark);
  }

  function written(value) {
    if (typeof value === "boolean") return value ? "yes" : "no";
    return isNumber(value) ? plain(value) : value;
  }

  function shown(value, unit, places = 0) {
    if (value instanceof Undefined) return "error";
    if (!isNumber(value)) return written(value) ?? "n/a";
    if (unit === "rate") return `${grouped(fixed({ ...value, power: value.power + 2 }, 3))}%`;
    return grouped(fixed(value, places));
  }

  // A cell that cannot be worked out holds its fault, and passes it to every cell that uses it.
  function run(edition, inputs, nudged = new Map()) {
    const values = new Map(),
      faults = [];
    for (const [address, cell] of edition.cells) {
      values.set(address, inputs.get(address) ?? (cell.unit === "yes/no" ? false : ZERO));
    }
    const state = {
      values,
      faults,
      factor: (name) => nudged.get(name) ?? edition.factors.get(name).value,
      entered: (...addresses) => addresses.some((address) => inputs.has(address)),
      cell(address) {
        if (values.get(address) instanceof Undefined) throw values.get(address);
        return values.get(address);
      },
    };
    for (const [address, step] of edition.steps) {
      try {
        values.set(address, step(state));
      } catch (error) {
        if (!(error instanceof Undefined)) throw error;
        if (!error.address)
          faults.push(`${address}, "${edition.cells.get(address).caption}", ${error.message}.`);
        error.address ??= address;
        values.set(address, error);
      }
    }
    return state;
  }

  function* failedChecks(edition, state, kinds) {
    const figure = (address) => shown(state.values.get(address), edition.cells.get(address).unit);
    for (const [address, cell] of edition.cells) {
      const value = state.values.get(address);
      if (cell.input && kinds.includes(cell.notFor) && (isNumber(value) ? value.digits : value)) {
        const kind = edition.kinds.get(cell.notFor);
        yield `${address} does not apply to ${kind}, but holds ${figure(address)}. It is counted as entered.`;
      }
    }
    for (const [name, fails, parts] of edition.checks) {
      try {
        if (fails(state))
          yield parts.map((part) => (part.cell ? figure(part.cell) : part)).join("");
      } catch (error) {
        if (!(error instanceof Undefined)) throw error;
        if (!error.address) yield `The check ${name} ${error.message}, so it was not made.`;
      }
    }
  }

  // A factor counts only if a slightly different one would give this filing another figure.
  function unconfirmed(edition, inputs, { values }) {
    const key = (value) => (value instanceof Undefined ? undefined : written(value));
    const moves = (name, value) => {
      const after = run(edition, inputs, new Map([[name, value]])).values;
      return edition.figures.some(
        (address) => key(after.get(address)) !== key(values.get(address)),
      );
    };
    return [...edition.factors]
      .filter(
        ([name, { value, doubtful }]) =>
          doubtful && NUDGES.some((nudge) => moves(name, add(value, nudge))),
      )
      .map(([name]) => name);
  }

  // `filing.entries` has the text typed at each address. Text that cannot be read is never zero.
  function calculate(edition, { entries, kinds = [] }) {
    const inputs = new Map(),
      invalid = new Map();
    for (const [address, text] of Object.entries(entries)) {
      const cell = edition.cells.get(address);
      if (!cell?.input || !text.trim()) continue;
      const value = parse(text, cell.unit);
      inputs.set(address, value ?? Object.assign(new Undefined(), { address }));
      if (value === undefined) invalid.set(address, `${address}: ${complaint(text, cell.unit)}.`);
    }
    const state = run(edition, inputs);
    const applicable = [...edition.cells].filter(
      ([, cell]) => cell.input && !kinds.includes(cell.notFor),
    );
    return {
      inputs,
      invalid,
      values: state.values,
      errors: [...invalid.values(), ...state.faults],
      warnings: [...failedChecks(edition, state, kinds)],
      blank: applicable.map(([address]) => address).filter((address) => !inputs.has(address)),
      unconfirmed: unconfirmed(edition, inputs, state),
    };
  }

  const complaint = (text, unit) =>
    `"${text.trim().slice(0, 40)}" is not ${unit === "yes/no" ? "yes or no" : "a number that can be used"}`;

  return { calculate, complaint, isNumber, parse, parseNumber, shown, tidy, written };
})();
