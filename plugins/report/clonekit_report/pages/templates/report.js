// Clicks, the mutation table, the choice of samples and the stepper. The figures come ready drawn,
// and a name only ever enters the page as a text node.
"use strict";
(async () => {
  const PAGE = 20;
  const MAX_NAMES = 60;
  const NOWHERE = -1;
  const byId = (id) => document.getElementById(id);
  const figure = (number) => number.toLocaleString("en");

  const packed = Uint8Array.from(atob(byId("data").textContent), (c) => c.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const { names, genes, group, trees, columns, steps, fields, note, replot } =
    await new Response(unpacked).json();
  for (const tree of trees) {
    tree.place = new Map(tree.clones.map((clone, k) => [clone.identity, k]));
  }
  const everyRow = names.map((_, row) => row);
  const searched = names.map((name, row) => `${name}\n${genes[row] ?? ""}`.toLowerCase());

  let chosen = null; // {tree, identity}
  let listed = [];
  let page = 0;
  let sorted = null; // {column, sign}

  const home = (tree, row) => (tree === null ? NOWHERE : trees[tree].home[group[row]]);
  const cloneOf = (tree, identity) => trees[tree].clones[trees[tree].place.get(identity)];
  const isChosen = (row) => home(chosen.tree, row) === chosen.identity;
  const isOut = (column, row) => home(column.tree, row) === NOWHERE;
  const reason = (column, row) => column.reasons[column.reason[row]] || "not in this tree";
  const called = (row) =>
    genes[row] && !names[row].includes(genes[row]) ? `${genes[row]} (${names[row]})` : names[row];

  function element(tag, className, ...content) {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...content);
    return made;
  }

  function chip(tree, identity, tag = "button") {
    const clone = cloneOf(tree, identity);
    const made = element(tag, "chip", clone.number);
    Object.assign(made.style, { background: clone.colour, color: clone.ink });
    Object.assign(made.dataset, { tree, clone: identity });
    made.title = clone.name;
    return made;
  }

  // The mutation table. A column gives each row's `text`, and the `key` to sort it by: null if unknown.

  const collator = new Intl.Collator("en", { numeric: true });
  const textColumn = (title, text) => ({ title, text, key: (row) => text(row) || null });

  function cloneColumn(column) {
    const identity = (row) => home(column.tree, row);
    const ifPlaced = (value, otherwise) => (row) => (isOut(column, row) ? otherwise : value(row));
    return {
      title: column.title,
      text: ifPlaced((row) => cloneOf(column.tree, identity(row)).id, ""),
      key: ifPlaced((row) => trees[column.tree].place.get(identity(row)), null),
      content: ifPlaced((row) => chip(column.tree, identity(row)), null),
    };
  }

  function fieldColumn({ title, sample, values, labels, decimals }) {
    const key = (row) => (values[row] >= 0 ? values[row] : null);
    const spell = (value) => (labels ? labels[value] : (value / 10 ** decimals).toFixed(decimals));
    const text = (row) => (key(row) === null ? "" : spell(values[row]));
    return { title, sample, key, text, kind: labels ? "" : "figure" };
  }

  function whyOut(row) {
    const why = new Map(); // from a reason to the methods that give it
    for (const column of columns.filter((each) => isOut(each, row))) {
      why.set(reason(column, row), [...(why.get(reason(column, row)) ?? []), column.title]);
    }
    const line = ([text, who]) => (columns.length > 1 ? `${who.join(", ")}: ${text}` : text);
    return [...why].map(line).join("; ");
  }

  const cloneColumns = columns.map(cloneColumn);
  const table = [
    textColumn("Mutation", (row) => names[row]),
    ...(genes.length ? [textColumn("Gene", (row) => genes[row])] : []),
    ...cloneColumns,
    { ...textColumn("Why left out", whyOut), kind: "reason", sparse: true },
    ...fields.map(fieldColumn).map((c) => (c.title === "Outlier" ? { ...c, kind: "reason", sparse: true } : c)),
  ];

  function sort(rows, { column, sign }) {
    const keys = [];
    for (const row of rows) keys[row] = column.key(row);
    const order = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
    const unknown = (row) => keys[row] === null;
    rows.sort((a, b) => (unknown(a) || unknown(b) ? unknown(a) - unknown(b) : sign * order(keys[a], keys[b])));
  }

  function list() {
    const query = byId("search").value.trim().toLowerCase();
    const filter = byId("filter").value;
    const explains = columns.map((c) => c.reasons.map((r) => r.toLowerCase().includes(query)));
    const matches = (row) =>
      searched[row].includes(query) ||
      columns.some((column, k) => isOut(column, row) && explains[k][column.reason[row]]);
    const passes = (row) =>
      filter === "all" || columns.some((column) => isOut(column, row)) === (filter === "out");
    listed = everyRow.filter((row) => (!chosen || isChosen(row)) && passes(row) && matches(row));
    if (sorted || cloneColumns.length) sort(listed, sorted ?? { column: cloneColumns[0], sign: 1 });
    turnTo(0);
  }

  function turnTo(number) {
    page = number;
    const rows = listed.slice(page * PAGE, (page + 1) * PAGE);
    const only = byId("fields").value;
    const shown = table.filter((column) =>
      column.sample ? !only || column.title === only : !column.sparse || rows.some(column.text),
    );
    const starts = shown.map((column, k) => column.sample && column.sample !== shown[k - 1].sample);
    const across = (make) => {
      const cells = shown.map(make);
      cells.forEach((cell, k) => cell.classList.toggle("starts", Boolean(starts[k])));
      return element("tr", "", ...cells);
    };
    byId("table").tHead.replaceChildren(...sampleHeadings(shown), across(heading));
    byId("table").tBodies[0].replaceChildren(...rows.map((row) => across((column) => cell(column, row))));
    const span = `${figure(page * PAGE + 1)}–${figure(page * PAGE + rows.length)}`;
    const within = chosen ? ` in ${cloneOf(chosen.tree, chosen.identity).name}` : "";
    const found = rows.length ? `${span} of ${figure(listed.length)}` : "No mutation matches";
    byId("found").textContent = found + within;
    byId("earlier").disabled = page === 0;
    byId("later").disabled = (page + 1) * PAGE >= listed.length;
  }

  function sampleHeadings(shown) {
    const spans = new Map();
    for (const { sample } of shown) spans.set(sample || "", (spans.get(sample || "") ?? 0) + 1);
    const cells = [...spans].map(([sample, colSpan]) =>
      Object.assign(element("th", sample ? "starts" : "", sample), { colSpan }),
    );
    return cells.length > 1 ? [element("tr", "samples", ...cells)] : [];
  }

  function heading(column) {
    const button = element("button", "", column.title);
    const made = element("th", column.kind === "figure" ? "figure" : "", button);
    const sign = sorted?.column === column ? sorted.sign : 0;
    if (sign) made.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    button.addEventListener("click", () => {
      sorted = { column, sign: sign > 0 ? -1 : 1 };
      list();
      byId("table").querySelector("[aria-sort] button")?.focus();
    });
    return made;
  }

  function cell(column, row) {
    const text = column.text(row) ?? "";
    if (!text) return element("td", column.kind === "figure" ? "figure nil" : "nil", column.sparse ? "" : "–");
    const made = element("td", column.kind ?? "", column.content?.(row) ?? text);
    made.classList.toggle("nil", text === "absent" || (column.kind === "figure" && !Number(text)));
    return Object.assign(made, { title: text });
  }

  function save() {
    // As in clonekit's own tables: no name may start a formula or break a line.
    const safe = (text = "") => {
      const guarded = /^'*[=+\-@\t\r]/.test(text) ? `'${text}` : text;
      return /["\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
    };
    const line = (text) => `${table.map((column) => safe(text(column))).join("\t")}\n`;
    const head = line((column) => [column.title, column.sample].filter(Boolean).join(" "));
    const lines = listed.map((row) => line((column) => column.text(row)));
    const href = URL.createObjectURL(new Blob([head, lines.join("")]));
    Object.assign(element("a", ""), { href, download: "report-mutations.tsv" }).click();
  }

  // One sample against another

  function plotPair() {
    const [left, bottom, width, height] = replot.box;
    const [x, y] = [byId("across").selectedIndex, byId("up").selectedIndex];
    const holder = document.querySelector('[data-figure="pair"] svg');
    const dots = replot.shares.map((own, k) =>
      own
        .map((shares, i) => ({ row: replot.rows[k][i], x: shares[x], y: shares[y] }))
        .filter((dot) => dot.x >= 0 && dot.y >= 0)
        .map((dot) => ({ ...dot, x: left + (width * dot.x) / 1000, y: bottom - (height * dot.y) / 1000 })),
    );
    holder.querySelectorAll('[data-role="dots"]').forEach((path, k) => {
      path.setAttribute("d", dots[k].map((dot) => `M${dot.x} ${dot.y}h0`).join(""));
    });
    holder.querySelector('[data-role="x"]').textContent = replot.titles[x];
    holder.querySelector('[data-role="y"]').textContent = replot.titles[y];
    holder.onpointermove = ({ clientX, clientY }) => {
      const at = new DOMPoint(clientX, clientY).matrixTransform(holder.getScreenCTM().inverse());
      const near = dots.flat().find((dot) => Math.hypot(dot.x - at.x, dot.y - at.y) < 3.5);
      byId("pointed").textContent = near ? called(near.row) : "";
    };
  }

  // The chosen clone

  function choose(clone) {
    chosen = clone;
    const rows = chosen ? everyRow.filter(isChosen) : [];
    for (const holder of document.querySelectorAll("[data-tree]:not(.chip)")) {
      const tree = Number(holder.dataset.tree);
      const lit = new Set(rows.map((row) => home(tree, row)));
      if (chosen && (tree === chosen.tree || chosen.identity === 0)) lit.add(chosen.identity);
      for (const mark of holder.querySelectorAll("[data-clone]")) {
        const isLit = lit.has(Number(mark.dataset.clone));
        mark.classList.toggle("chosen", isLit);
        mark.classList.toggle("dim", chosen !== null && !isLit);
      }
    }
    byId("card").hidden = !chosen;
    if (chosen) showCard(rows);
    list();
  }

  function showCard(rows) {
    const { name, facts } = cloneOf(chosen.tree, chosen.identity);
    const rest = rows.length > MAX_NAMES ? ` and ${figure(rows.length - MAX_NAMES)} more` : "";
    byId("card-name").replaceChildren(chip(chosen.tree, chosen.identity, "span"), " ", name);
    byId("card-facts").textContent = facts;
    byId("card-mutations").textContent = rows.slice(0, MAX_NAMES).map(called).join(", ") + rest;
  }

  function press(target) {
    const mark = target.closest("[data-clone]");
    if (!mark) return;
    const tree = Number(mark.closest("[data-tree]").dataset.tree);
    const identity = Number(mark.dataset.clone);
    const again = chosen?.tree === tree && chosen.identity === identity;
    byId("search").value = "";
    byId("filter").value = "all";
    choose(again ? null : { tree, identity });
  }

  // The alternatives

  function stepTo(tree) {
    if (!(tree in steps)) return;
    const scaling = () => document.querySelector('[name="scaled"]') ?? {};
    const { checked } = scaling();
    byId("figures").innerHTML = steps[tree]; // escaped when the page was written
    scaling().checked = checked;
    byId("slider").value = columns[0].tree = tree;
    byId("step").textContent = tree + 1;
    byId("previous").disabled = tree === 0;
    byId("next").disabled = tree === steps.length - 1;
    const stays = chosen && trees[tree].place.has(chosen.identity);
    choose(stays ? { tree, identity: chosen.identity } : null);
  }

  const on = (id, type, listener) => byId(id)?.addEventListener(type, listener);
  on("search", "input", () => choose(null));
  on("filter", "change", () => choose(null));
  on("clear", "click", () => choose(null));
  on("fields", "change", () => turnTo(page));
  on("save", "click", save);
  on("across", "change", plotPair);
  on("up", "change", plotPair);
  on("earlier", "click", () => turnTo(page - 1));
  on("later", "click", () => turnTo(page + 1));
  on("previous", "click", () => stepTo(columns[0].tree - 1));
  on("next", "click", () => stepTo(columns[0].tree + 1));
  on("slider", "input", (event) => stepTo(Number(event.target.value)));
  on("left-out", "click", () => {
    byId("search").value = "";
    byId("filter").value = "out";
    if (steps.length) stepTo(0);
    choose(null);
  });
  document.addEventListener("click", (event) => press(event.target));
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") choose(null);
    if (["Enter", " "].includes(event.key) && event.target.matches("g[data-clone]")) {
      event.preventDefault();
      press(event.target);
    }
  });

  const titles = new Set(fields.filter((field) => field.sample).map((field) => field.title));
  byId("fields").append(...[...titles].map((title) => new Option(`${title} only`, title)));
  byId("fields").hidden = titles.size < 2;
  if (replot) {
    ["across", "up"].forEach((id, k) => {
      byId(id).append(...replot.samples.map((sample) => new Option(sample)));
      byId(id).selectedIndex = replot.chosen[k];
    });
    plotPair();
  }
  byId("table-note").textContent = note;
  if (steps.length) stepTo(0);
  else list();
  document.body.dataset.ready = "";
})();
