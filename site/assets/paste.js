// Cells copied from a spreadsheet, as entries. A paste is taken whole or not at all.
"use strict";
rbc.paste = (() => {
  const { add, number } = rbc.decimal;
  const { fault, parse, tidy } = rbc.engine;
  const { Refusal, refusals, refuseAny, resolve, typed } = rbc.filing;

  // Excel ends every row with a line break. Any more of them are blank cells, which keep their place.
  function table(text) {
    const lines = text.replace(/\r\n?/g, "\n").replace(/\n$/, "").split("\n");
    const rows = lines.map((line) => line.split("\t").map(tidy));
    const used = new Set(rows.flatMap((row) => row.flatMap((cell, at) => (cell ? [at] : []))));
    const columns = [...used].sort((a, b) => a - b);
    return rows.map((row, at) => ({ number: at + 1, fields: columns.map((c) => row[c] ?? "") }));
  }

  // By its name or address, or else by its caption, in `group` before any other.
  function inputNamed(edition, group, name) {
    try {
      return resolve(edition, name.split(":").map(tidy));
    } catch (error) {
      const fits = (address) =>
        tidy(edition.cells.get(address).caption).toLowerCase() === name.toLowerCase();
      const inputs = [...edition.cells.keys()].filter((each) => edition.cells.get(each).input);
      const found = group.some(fits) ? group.filter(fits) : inputs.filter(fits);
      if (found.length > 1) throw new Refusal(`${name} could be ${found.join(" or ")}`);
      if (!found.length) throw error;
      return found[0];
    }
  }

  // `group` has the addresses that a column may fill from `start`, with null for a box out of view.
  // Returns the text for each address, which is empty for a blank cell.
  function read(edition, text, group, start) {
    const rows = table(text),
      width = rows[0].fields.length;
    const entries = new Map(),
      notes = [];
    const enter = (address, written = "") => {
      const cell = edition.cells.get(address),
        value = parse(written, cell.unit);
      if (!cell.input) throw new Refusal(`${address} is calculated, and takes no entry`);
      if (entries.has(address)) throw new Refusal(`${address} is given twice`);
      const cause = written && fault(cell, written, value);
      if (cause) throw new Refusal(`${cause} (${cell.caption})`);
      if (/\de\+\d/i.test(written)) notes.push(`Excel may have dropped digits from ${written}.`);
      entries.set(address, written && typed(value));
    };
    const byName = ({ number, fields: [name, amount] }) => {
      if (!name && !amount) return;
      if (!name) throw new Refusal(`${amount} has no name beside it`);
      let address;
      try {
        address = inputNamed(edition, group.filter(Boolean), name);
      } catch (error) {
        // A heading holds no amount, so none is lost with it.
        const isValue = /[\d#]/.test(amount) || parse(amount, "yes/no") !== undefined;
        if (amount && (number > 1 || isValue || parse(amount, "money"))) throw error;
        return void notes.push(`Row ${number}, "${name}", was passed over as a heading.`);
      }
      enter(address, amount);
    };
    if (width > 2)
      throw new Refusal(`There are ${width} columns. Copy one of amounts, or two of names and amounts.`);
    if (width === 2) {
      refuseAny(refusals(rows, byName));
      return { entries, notes };
    }
    const room = group.slice(start),
      length = rows.findLastIndex(({ fields }) => fields[0]) + 1;
    if (length > room.length)
      throw new Refusal(
        `There are ${length} rows, and room for only ${room.length} from here. A column fills one table of the Inputs page, with no heading or total.`,
      );
    if (room.slice(0, rows.length).includes(null))
      throw new Refusal("Some of these boxes are out of view. Show every input first.");
    const byPlace = ({ number, fields }) => enter(room[number - 1], fields[0]);
    refuseAny(refusals(rows.slice(0, room.length), byPlace));
    return { entries, notes };
  }

  // With the sum of the amounts, to be tied to the spreadsheet's, and what they took the place of.
  function describe(edition, entries, before) {
    const filled = [...entries].filter(([, text]) => text),
      amounts = filled.filter(([address]) => edition.cells.get(address).unit === "money");
    const sum = amounts.reduce((total, [, text]) => add(total, parse(text, "money")), number("0"));
    const lost = [...entries].filter(([address, text]) => (before[address] || text) !== text),
      emptied = lost.filter(([, text]) => !text).length;
    return [
      `Pasted ${filled.length} ${filled.length === 1 ? "entry" : "entries"}.`,
      amounts.length && `The amounts add up to ${typed(sum)}.`,
      lost.length && `Of your earlier entries, it replaced ${lost.length - emptied} and emptied ${emptied}.`,
    ]
      .filter(Boolean)
      .join(" ");
  }

  return { describe, read };
})();
