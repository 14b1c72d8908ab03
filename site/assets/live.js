// Makes the blanks live. The filing is kept in this tab's session storage, and is sent nowhere.
"use strict";
(() => {
  if (!globalThis.rbcEdition) return;
  const edition = (rbc.edition = rbcEdition(rbc.decimal));
  const { calculate, shown } = rbc.engine;
  const KEY = `rbcspec ${edition.label}`,
    LARGEST_FILE = 20_000_000;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const part = (name) => document.querySelector(`[data-part="${name}"]`);
  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  const empty = () => ({ company: "", code: "", kinds: [], entries: {}, unsaved: false });
  const boxes = all("[data-input]");
  const inView = (box) => !box.closest("[hidden]");
  let filing = empty(),
    result;

  function restore() {
    try {
      filing = { ...empty(), ...JSON.parse(sessionStorage.getItem(KEY)) };
    } catch {
      say(["This browser blocks storage, so entries will not follow you to another page."], true);
    }
    fill();
  }

  function keep() {
    try {
      sessionStorage.setItem(KEY, JSON.stringify(filing));
    } catch {
      say(
        ["These entries could not be stored, so they will not follow you to another page."],
        true,
      );
    }
  }

  function list(element, texts) {
    element.replaceChildren(
      ...texts.map((text) => Object.assign(document.createElement("li"), { textContent: text })),
    );
    element.hidden = !texts.length;
  }

  // Only what differs, or each keystroke would have the browser lay out hundreds of rows again.
  function set(element, properties) {
    for (const [name, value] of Object.entries(properties))
      if (element[name] !== value) element[name] = value;
  }

  function say(texts, failed = false) {
    list(part("message"), texts);
    part("message").classList.toggle("rbc-failed", failed);
  }

  function fill() {
    for (const box of boxes) box.value = filing.entries[box.dataset.input] ?? "";
    for (const box of all("[data-detail]")) box.value = filing[box.dataset.detail];
    for (const box of all("[data-kind]")) box.checked = filing.kinds.includes(box.dataset.kind);
    update();
    if (part("find")) filter();
  }

  // The page of inputs shows the rows that have every word asked for, under their headings.
  function filter() {
    const words = part("find").value.toLowerCase().split(/\s+/);
    for (const section of all(".rbc-inputs")) {
      const heading = section.previousElementSibling;
      for (const table of section.children) {
        for (const row of table.tBodies[0].rows) {
          const box = row.querySelector("input"),
            about = [heading, table.tHead, row].map((each) => each.textContent);
          const text = [...about, box.dataset.input].join(" ").toLowerCase();
          const wanted = box.value.trim() || !part("entered").checked;
          row.hidden = !(wanted && words.every((word) => text.includes(word)));
        }
        table.hidden = !table.querySelector("tbody tr:not([hidden])");
      }
      heading.hidden = section.hidden = !section.querySelector("table:not([hidden])");
    }
    part("shown").textContent = `${boxes.filter(inView).length} of ${counted(boxes.length, "input")}`;
  }

  function update() {
    result = calculate(edition, filing);
    sayOfPaste([]);
    for (const element of all("[data-cell]")) {
      const address = element.dataset.cell,
        value = result.values.get(address),
        { unit } = edition.cells.get(address);
      const title = unit === "money" ? shown(value, unit, 2) : "";
      set(element, { textContent: shown(value, unit), title });
      element.classList.toggle("rbc-error", value instanceof Error);
    }
    for (const element of all("[data-remark]")) {
      const entered = edition.feeds
        .get(element.dataset.remark)
        .some((address) => result.inputs.has(address));
      element.textContent = entered ? "" : "no input";
    }
    for (const box of boxes) {
      const address = box.dataset.input;
      const title = result.invalid.get(address) ?? "";
      set(box, { ariaInvalid: String(Boolean(title)), title, placeholder: hint(address) });
      box.classList.toggle("rbc-idle", result.hidden.has(address));
    }
    report();
  }

  function hint(address) {
    const { notFor, entry, unit } = edition.cells.get(address);
    if (filing.kinds.includes(notFor)) return "does not apply";
    if (result.hidden.has(address)) return "its total is entered";
    return entry ? "or enter a total" : unit === "yes/no" ? "yes or no" : "";
  }

  function report() {
    const alerts = [...result.errors, ...result.warnings],
      factors = result.unconfirmed.map((name) => edition.factors.get(name));
    const rests = factors.length
      ? `These figures rest on ${counted(factors.length, "unconfirmed factor")}`
      : "";
    const listed = factors.map(({ caption, text }) => `${caption} (${text})`).join("; ");
    part("status").dataset.level = result.errors.length ? "error" : alerts.length ? "warning" : "";
    part("count").textContent = result.errors.length
      ? counted(result.errors.length, "error")
      : alerts.length
        ? counted(alerts.length, "warning")
        : "No warnings";
    part("first").textContent = alerts[0] ?? result.notes[0] ?? "";
    part("rests").textContent = factors.length ? counted(factors.length, "unconfirmed factor") : "";
    list(part("alerts"), alerts);
    list(part("notes"), [...result.notes, rests && `${rests}: ${listed}.`].filter(Boolean));
  }

  function changed() {
    filing.unsaved = true;
    keep();
    update();
  }

  // In the bar, which is in view wherever on a long page the paste was made.
  function sayOfPaste(texts, { failed = false, undo = null, entries = new Map() } = {}) {
    list(part("pasted"), texts);
    part("paste").hidden = !texts.length;
    part("paste").classList.toggle("rbc-failed", failed);
    Object.assign(part("undo"), { hidden: !undo, onclick: undo });
    for (const box of boxes) box.classList.toggle("rbc-pasted", entries.has(box.dataset.input));
  }

  function setEntries(entries) {
    Object.assign(filing, { entries, unsaved: true });
    keep();
    fill();
  }

  function paste(box, text) {
    const group = [...(box.closest("[data-group]")?.querySelectorAll("input") ?? [box])],
      addresses = group.map((each) => (inView(each) ? each.dataset.input : null)),
      before = filing.entries;
    try {
      const { entries, notes } = rbc.paste.read(edition, text, addresses, group.indexOf(box));
      setEntries({ ...before, ...Object.fromEntries(entries) });
      const said = rbc.paste.describe(edition, entries, before);
      sayOfPaste([said, ...notes], { entries, undo: () => setEntries(before) });
    } catch (error) {
      sayOfPaste(["Nothing was pasted.", ...error.message.split("\n")], { failed: true });
    }
  }

  function replaceWith(next, messages) {
    if (filing.unsaved && !confirm("Replace the entries that you have not saved?")) return;
    filing = { ...empty(), ...structuredClone(next) };
    say(messages);
    keep();
    fill();
  }

  async function load(file) {
    try {
      if (file.size > LARGEST_FILE)
        throw new rbc.filing.Refusal("It is larger than the limit of 20 MB.");
      const { filing: next, notes } = rbc.filing.read(edition, await file.arrayBuffer());
      replaceWith(next, [`Loaded ${file.name}.`, ...notes]);
    } catch (error) {
      say([`${file.name} was not loaded.`, ...error.message.split("\n")], true);
    }
  }

  function save() {
    if (result.invalid.size) return say(["Nothing was saved.", ...result.invalid.values()], true);
    const file = new Blob([rbc.filing.write(edition, filing, result.inputs)], { type: "text/csv" });
    const link = Object.assign(document.createElement("a"), {
      href: URL.createObjectURL(file),
      download: "filing.csv",
    });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    filing.unsaved = false;
    say([]);
    keep();
  }

  for (const box of boxes) {
    const address = box.dataset.input;
    box.addEventListener("input", () => {
      filing.entries[address] = box.value;
      changed();
    });
    box.addEventListener("change", () => {
      if (result.invalid.has(address) || !result.inputs.has(address)) return;
      box.value = filing.entries[address] = rbc.filing.typed(result.inputs.get(address));
      keep();
    });
    // A browser joins pasted rows with spaces, and 100 200 would read as one amount.
    box.addEventListener("paste", (event) => {
      const text = event.clipboardData.getData("text");
      if (!/[\t\r\n]/.test(text)) return;
      event.preventDefault();
      paste(box, text);
    });
    box.addEventListener("keydown", (event) => {
      const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!step) return;
      event.preventDefault();
      const visible = boxes.filter(inView),
        next = visible[visible.indexOf(box) + step];
      next?.focus();
      next?.select();
    });
  }
  for (const box of all("[data-detail]")) {
    box.addEventListener("input", () => {
      filing[box.dataset.detail] = box.value;
      changed();
    });
  }
  for (const box of all("[data-kind]")) {
    box.addEventListener("change", () => {
      filing.kinds = all("[data-kind]:checked").map((each) => each.dataset.kind);
      changed();
    });
  }
  part("example")?.addEventListener("change", ({ target }) => {
    const example = edition.examples[target.value];
    target.value = "";
    replaceWith(example.filing, example.notes);
  });
  part("load").addEventListener("click", () => part("file").click());
  part("file").addEventListener("change", ({ target }) =>
    load(target.files[0]).finally(() => (target.value = "")),
  );
  for (const name of ["find", "entered"]) part(name)?.addEventListener("input", filter);
  part("close").addEventListener("click", () => sayOfPaste([]));
  part("save").addEventListener("click", save);
  part("clear").addEventListener("click", () => replaceWith({}, []));
  // The Back button can bring back a page that is older than the stored filing.
  addEventListener("pageshow", restore);
  restore();
  // The front page links to an example. The address is put back, so that a reload keeps any edits.
  const linked = edition.examples[/^#example-(\d+)$/.exec(location.hash)?.[1]];
  if (linked) {
    history.replaceState(null, "", "#your-filing");
    replaceWith(linked.filing, linked.notes);
  }
})();
