// A filing as the CSV file that `rbc evaluate` reads. What is in doubt is refused, never guessed.
"use strict";
rbc.filing = (() => {
  const { grouped } = rbc.decimal;
  const { calculate, differences, fault, isNumber, parse, parseNumber, tidy, written } = rbc.engine;
  const DETAILS = [
    ["edition", /^edition$/],
    ["company", /^company(name)?$/],
    ["code", /^(naic)?(company)?code$/],
    ["scale", /^scale$/],
  ];
  const HEADINGS = [
    ["page", /^page(no\.?|number|#)?$/],
    ["line", /^line(no\.?|number|#)?$/],
    ["column", /^col(umn)?(no\.?|number|#)?$/],
    ["address", /^(address|cell)$/],
    ["value", /^value(\(\$\))?$/],
    ["amount", /^amount(\(\$\))?$/],
  ];
  class Refusal extends Error {}

  const named = (names, text) =>
    names.find(([, test]) =>
      test.test(
        tidy(text)
          .toLowerCase()
          .replace(/[\s_-]/g, ""),
      ),
    )?.[0];
  const unmarked = (text) => text.replace(/^="(.*)"$/s, "$1").replace(/^'(?='*\s*[-=+@])/, "");
  const marked = (text) => (/^'*\s*[-=+@]/.test(text) ? `'${text}` : text);

  function decode(buffer, notes) {
    const [first, second] = new Uint8Array(buffer);
    if ((first === 0x50 && second === 0x4b) || (first === 0xd0 && second === 0xcf)) {
      throw new Refusal("This is a workbook. Save its table as CSV, or give it to `rbc evaluate`.");
    }
    const wide =
      first === 0xff || second === 0 ? "utf-16le" : first === 0xfe || first === 0 ? "utf-16be" : "";
    try {
      return new TextDecoder(wide || "utf-8", { fatal: true }).decode(buffer);
    } catch {
      notes.push("The file is not UTF-8, so it was read as Windows-1252.");
      return new TextDecoder("windows-1252").decode(buffer);
    }
  }

  // Rows as {number, fields}, with `broken` where quotation marks do not pair up within the row.
  function split(text, delimiter) {
    const field = new RegExp(
      ` *"((?:[^"]|"")*)" *(?=[${delimiter}\\n]|$)|[^${delimiter}\\n]*`,
      "y",
    );
    const rows = [{ number: 1, fields: [] }];
    for (let at = 0, line = 1; at <= text.length; at = field.lastIndex + 1) {
      field.lastIndex = at;
      const [whole, quoted] = field.exec(text),
        row = rows.at(-1);
      const inner = quoted?.split("\n").slice(1) ?? [];
      row.broken ||=
        quoted === undefined
          ? /^ *"/.test(whole)
          : inner.some((each) =>
              each
                .split(delimiter)
                .slice(1)
                .some((part) => /^ *\d/.test(part)),
            );
      row.fields.push(tidy(quoted?.replaceAll('""', '"') ?? whole));
      line += inner.length;
      if (text[field.lastIndex] === "\n") rows.push({ number: ++line, fields: [] });
    }
    return rows.filter((row) => row.fields.some(Boolean));
  }

  function findTable(text) {
    for (const delimiter of ",;\t|") {
      const rows = split(text.replace(/\r\n?/g, "\n"), delimiter);
      for (const [index, row] of rows.slice(0, 1000).entries()) {
        const keys = row.fields.map((heading) => named(HEADINGS, heading));
        const value = keys.indexOf(keys.includes("value") ? "value" : "amount");
        const place = (
          keys.includes("page") && keys.includes("line") ? ["page", "line", "column"] : ["address"]
        ).map((name) => keys.indexOf(name));
        if (value < 0 || place[0] < 0) continue;
        if (keys.some((key, position) => key && keys.indexOf(key) !== position)) {
          throw new Refusal(`Row ${row.number}: a heading is given twice.`);
        }
        if (place[2] < 0 && row.fields.some((heading) => /^c[olumn]{3,6}s?$/i.test(heading))) {
          throw new Refusal(`Row ${row.number}: a heading seems to be a misspelling of column.`);
        }
        return {
          delimiter,
          value,
          place,
          header: row.fields,
          titles: rows.slice(0, index),
          rows: rows.slice(index + 1),
        };
      }
    }
    throw new Refusal(
      "No header with page, line, column and value was found. The site reads only CSV.",
    );
  }

  function decimalMark({ delimiter, rows, value }) {
    const texts = rows.map((row) => row.fields[value] ?? "").filter((text) => /[.,]/.test(text));
    const readings = texts
      .map((text) => [...".,"].filter((mark) => parseNumber(text, mark)))
      .filter((marks) => marks.length);
    if (delimiter === "," || !readings.length) return ".";
    const mark = readings.find((marks) => marks.length === 1)?.[0];
    if (mark || texts.some((text) => /^[-( ]*\$.*,/.test(text))) return mark ?? ".";
    throw new Refusal("An amount such as 1,234 could have a decimal comma. Remove the separators.");
  }

  // 13 may be written (13), 013, 13.0, 1.3E+01 or -13.
  function label(text) {
    const bare = unmarked(text)
      .toLowerCase()
      .replace(/^'?(?:(?:line|l|column|col|c)\.? ?)?(?:\( ?(.*?) ?\)|-?(.*))$/s, "$1$2");
    const digits = /^\d([.,]\d+)?e\+?0?\d$/.test(bare)
      ? String(Number(bare.replace(",", ".")))
      : bare;
    return digits
      .replace(",", ".")
      .replace(/^0+(?=\d)/, "")
      .replace(/^(\d+)\.0+$/, "$1");
  }

  function resolve(edition, [page, line = "", column = ""]) {
    const wanted = [page.toUpperCase(), label(line), label(column)].filter(Boolean).join(":");
    if (!line && edition.names.has(page.toLowerCase()))
      return edition.names.get(page.toLowerCase());
    // A line's name, with any column after it. In a table, bonds.2b may be page bonds, line 2b.
    const name = [page, line, column].filter(Boolean).join(".").toLowerCase();
    if (edition.lines.has(name)) return edition.lines.get(name).join(":");
    if (edition.lines.has(page.toLowerCase()) && !column) {
      const address = `${edition.lines.get(page.toLowerCase())[0]}:${label(line)}`;
      if (edition.cells.has(address)) return address;
      throw new Refusal(`${page} has no column ${line}`);
    }
    const within = (address) => line && `${address}:`.startsWith(`${wanted}:`);
    let found = [...edition.cells.keys()].filter(within);
    if (!found.length)
      found = [...edition.outside].filter(([outside]) => within(outside)).map(([, input]) => input);
    const inputs = found.filter((address) => edition.cells.get(address).input);
    if (inputs.length === 1 || found.length === 1) return inputs[0] ?? found[0];
    throw new Refusal(
      found.length ? `${wanted} has more than one column` : `there is no ${line ? wanted : page}`,
    );
  }

  function checkShape({ delimiter, header, place, value }, { fields, broken }) {
    if (broken) throw new Refusal("a quotation mark is misplaced or not closed");
    const next = place.includes(value + 1) ? "" : (fields[value + 1] ?? "");
    const spills =
      delimiter === "," &&
      /^[^.,]*\d$/.test(fields[value] ?? "") &&
      /^\d+(\.\d+)?[-)%]?$/.test(next);
    if (spills || fields.slice(header.length).some(Boolean)) {
      throw new Refusal(
        "there are more values than columns. Put an amount that has commas in quotes",
      );
    }
    if (fields.length <= Math.max(value, ...place))
      throw new Refusal("the row ends before its value");
  }

  // Reads every row, so that all that is wrong can be said at once.
  function refusals(rows, readRow) {
    return rows.flatMap((row) => {
      try {
        readRow(row);
        return [];
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        return [`Row ${row.number}: ${error.message}.`];
      }
    });
  }

  function refuseAny(problems) {
    const more = problems.length > 8 ? [`And ${problems.length - 8} more.`] : [];
    if (problems.length) throw new Refusal([...problems.slice(0, 8), ...more].join("\n"));
  }

  function read(edition, buffer) {
    const notes = [],
      problems = [],
      details = new Map(),
      values = new Map(),
      fromDetail = new Set();
    const table = findTable(decode(buffer, notes)),
      mark = decimalMark(table);
    const give = (held, key, value) => {
      if (held.has(key) && written(held.get(key)) !== written(value))
        throw new Refusal(`${key} is given twice with different values`);
      held.set(key, value);
    };
    const setDetail = (name, text) =>
      text &&
      give(
        details,
        name,
        name === "edition" ? text.toLowerCase() : unmarked(text).replace(/\s+/g, " "),
      );
    const readTitle = ({ fields }) => {
      const text = fields
        .filter(Boolean)
        .join(",")
        .replace(/^[# ]+/, "");
      const stated = /(?:^|[,;] *)edition *[:=,;]+ *([^,;]+)/i.exec(text),
        [, key = "", rest] = /^([^:=,;]*)[:=,;]+ *(.*)$/s.exec(text) ?? [];
      if (stated) setDetail("edition", stated[1].trim());
      else if (named(DETAILS, key)) setDetail(named(DETAILS, key), rest);
      if (/\bin \$? ?(thousands|millions|billions)\b|[$(]000/i.test(text))
        notes.push(`"${text}": amounts were read as written, in dollars.`);
      return stated || named(DETAILS, key);
    };
    const readAbove = (row) => {
      const known = (text) =>
        [edition.kinds, edition.lines].some((names) => names.has(text.toLowerCase())) || /^[a-z]+\d[\w-]*(:|$)/i.test(text);
      if (
        !readTitle(row) &&
        row.fields.filter(Boolean).length > 1 &&
        row.fields.some(known) &&
        !row.fields[0].startsWith("#")
      ) {
        throw new Refusal("this looks like an entry, but stands above the header");
      }
    };
    const readRow = (row) => {
      if (String(row.fields).toLowerCase() === String(table.header).toLowerCase()) return;
      if (
        /^#(?![A-Z/0]+[!?]|N\/A|#)/.test(row.fields[0]) &&
        (table.place[0] === 0 || !row.fields.slice(1).some(Boolean))
      ) {
        return void (
          readTitle(row) || notes.push(`Row ${row.number} starts with #, so it was left out.`)
        );
      }
      let parts = table.place.map((position) => row.fields[position] ?? "");
      if (parts.length === 1) parts = parts[0].split(":").map(tidy);
      checkShape(table, row);
      const text = row.fields[table.value],
        bare = !parts.slice(1).some(Boolean),
        kind = parts[0].toLowerCase();
      if (bare && !kind && !text) return;
      if (bare && kind === "what-if")
        return void (
          text && notes.push(`This file is the result of a what-if, which overrode ${text}.`)
        );
      if (bare && kind === "estimate-assumes") return void setDetail(kind, text);
      if (bare && kind === "from-detail")
        return void text.split(/[\s,]+/).forEach((total) => fromDetail.add(total));
      if (bare && named(DETAILS, kind)) return void setDetail(named(DETAILS, kind), text);
      if (parts.length > 3 || !kind || (parts[2] && !parts[1]))
        throw new Refusal("the row has no full address");
      const key = bare && edition.kinds.has(kind) ? kind : resolve(edition, parts);
      if (!text) return;
      const cell = edition.cells.get(key) ?? { unit: "yes/no" },
        value = parse(unmarked(text), cell.unit, mark);
      const cause = (cell.input || value === undefined) && fault(cell, text, value);
      if (cause) throw new Refusal(`${key}: ${cause}`);
      if (/^-?\d[.,]\d{2,5}E\+1[1-9]$/.test(text))
        notes.push(`Row ${row.number} has ${text}; Excel may have dropped digits from it.`);
      give(values, key, value);
    };
    problems.push(...refusals(table.titles, readAbove), ...refusals(table.rows, readRow));
    checkEdition(edition, details.get("edition"), values, notes);
    if (!/^(dollars)?$/i.test(details.get("scale") ?? ""))
      problems.push("The site reads amounts only in dollars. `rbc evaluate --output` converts them.");
    refuseAny(problems);
    if (mark === ",") notes.push("Numbers were read with a decimal comma.");
    const isEntry = (key) =>
      edition.cells.get(key)?.input && !(fromDetail.has(key) && edition.detail.has(key));
    const inputs = [...values].filter(([key]) => isEntry(key)),
      filed = new Map([...values].filter(([key]) => !isEntry(key)));
    const filing = {
      company: details.get("company") ?? "",
      code: details.get("code") ?? "",
      kinds: [...edition.kinds.keys()].filter((kind) => values.get(kind)),
      entries: Object.fromEntries(inputs.map(([address, value]) => [address, typed(value)])),
    };
    if (details.get("estimate-assumes")) {
      filing.estimate = details.get("estimate-assumes");
      notes.unshift(
        `This file is an estimate from an annual statement, and rests on: ${filing.estimate}.`,
      );
    }
    notes.push(...differences(edition, filed, calculate(edition, filing).values));
    return { filing, notes };
  }

  function checkEdition(edition, stated, values, notes) {
    if (!stated)
      return void notes.push(`The file names no edition, so it was read as ${edition.label}.`);
    const moved = edition.accepts.get(stated.replace(/\s*\+\s*/g, " + "));
    if (
      !moved ||
      moved.some((line) => [...values.keys()].some((key) => key.startsWith(`${line}:`)))
    ) {
      throw new Refusal(
        `This filing is for ${stated}, not ${edition.label}. Open that edition, or move it with \`rbc carry\`.`,
      );
    }
  }

  const typed = (value) => (isNumber(value) ? grouped(written(value)) : written(value));

  function write(edition, { company, code, kinds, estimate }, inputs) {
    const oneLine = (text) => marked(text.replace(/\s+/g, " ").trim());
    const rows = [["page", "line", "column", "value", "caption"]];
    const answers = [...edition.kinds.keys()].map((kind) => [kind, written(kinds.includes(kind))]);
    for (const [name, text] of [
      ["edition", edition.label],
      ["company", company],
      ["code", code],
      ...answers,
      ...(estimate ? [["estimate-assumes", estimate]] : []),
    ]) {
      rows.push([name, "", "", oneLine(text), ""]);
    }
    for (const [address, cell] of edition.cells) {
      const value = inputs.get(address) ?? "";
      if (cell.input) rows.push([...address.split(":"), written(value), oneLine(cell.caption)]);
    }
    const quote = (text) => (/[",;\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const text = rows.map((row) => `${row.map(quote).join(",")}\n`).join("");
    // Excel reads a CSV file as UTF-8 only when it starts with a byte-order mark.
    return /[^\0-\x7f]/.test(text) ? `\ufeff${text}` : text;
  }

  return { Refusal, read, refusals, refuseAny, resolve, typed, write };
})();
