// Clicks, the mutation table, the choice of samples and the stepper. The figures come ready drawn,
// and a name only ever enters the page as a text node.
"use strict";
(async () => {
  const PAGE = 20;
  const PRINTED = 60; // a list no longer than this prints whole
  const REACH = { mouse: 8, touch: 22, pen: 12 }; // from a dot, in pixels
  const MAX_NAMES = 60;
  const NOWHERE = -1;
  const byId = (id) => document.getElementById(id);
  const figure = (number) => number.toLocaleString("en");
  if (!byId("data")) return;
  let makeReadyForPrint = () => {};
  addEventListener("beforeprint", () => makeReadyForPrint()); // before any await, to be the first

  const packed = Uint8Array.from(atob(byId("data").textContent), (c) => c.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const { names, genes, group, trees, columns, steps, fields, note, replot, filters } =
    await new Response(unpacked).json();
  for (const tree of trees) {
    tree.place = new Map(tree.clones.map((clone, k) => [clone.identity, k]));
  }
  const everyRow = names.map((_, row) => row);
  const changes = fields.find((field) => field.title === "Change");
  const change = (row) => changes?.labels[changes.values[row]] ?? "";
  const searched = names.map((name, row) => `${name}\n${genes[row] ?? ""} ${change(row)}`.toLowerCase());

  let chosen = null; // {tree, identity}
  let opener = null; // the mark that opened the card
  let listed = [];
  let page = 0;
  let sorted = null; // {column, sign}

  const home = (tree, row) => (tree === null ? NOWHERE : trees[tree].home[group[row]]);
  const cloneOf = (tree, identity) => trees[tree].clones[trees[tree].place.get(identity)];
  const isChosen = (row) => home(chosen.tree, row) === chosen.identity;
  const isOut = (column, row) => home(column.tree, row) === NOWHERE;
  const reason = (column, row) => column.reasons[column.reason[row]] || "not in this tree";
  const isFirstTree = () => !steps.length || columns[0].tree === 0;
  function called(row) {
    const gene = `${genes[row] ?? ""} ${change(row)}`.trim();
    return gene && !names[row].includes(gene) ? `${gene} (${names[row]})` : names[row];
  }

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
      get title() {
        return steps.length ? `${column.title} in tree ${column.tree + 1}` : column.title;
      },
      text: ifPlaced((row) => cloneOf(column.tree, identity(row)).id, ""),
      key: ifPlaced((row) => trees[column.tree].place.get(identity(row)), null),
      content: ifPlaced((row) => chip(column.tree, identity(row)), null),
    };
  }

  function fieldColumn({ title, sample, values, labels, decimals, first }) {
    const key = (row) => (values[row] >= 0 ? values[row] : null);
    const spell = (value) => (labels ? labels[value] : (value / 10 ** decimals).toFixed(decimals));
    const text = (row) => (key(row) === null ? "" : spell(values[row]));
    return { title, sample, first, key, text, kind: labels ? "" : "figure" };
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

  const query = () => byId("search").value.trim().toLowerCase();

  function list() {
    const text = query();
    const filter = byId("filter").value;
    const explains = columns.map((c) => c.reasons.map((r) => r.toLowerCase().includes(text)));
    const matches = (row) =>
      searched[row].includes(text) ||
      columns.some((column, k) => isOut(column, row) && explains[k][column.reason[row]]);
    const passes = (row) =>
      !["placed", "out"].includes(filter) ||
      columns.some((column) => isOut(column, row)) === (filter === "out");
    const rows = filters[filter] ?? everyRow;
    listed = rows.filter((row) => (!chosen || isChosen(row)) && passes(row) && matches(row));
    if (sorted || cloneColumns.length) sort(listed, sorted ?? { column: cloneColumns[0], sign: 1 });
    turnTo(0);
    listChanges(text);
  }

  const treesInTable = () => columns.map((column) => column.tree).filter((tree) => tree !== null);

  // A copy change or a loss is no row of the table, so a search also looks at the clones.
  function listChanges(text) {
    const found = treesInTable().flatMap((tree) =>
      trees[tree].clones.flatMap((clone) => {
        const own = clone.changes.filter((each) => text && each.toLowerCase().includes(text));
        if (!own.length) return [];
        return [element("span", "", chip(tree, clone.identity), ` ${clone.name}: ${own.slice(0, 3).join(", ")}. `)];
      }),
    );
    byId("changed").replaceChildren(...found.slice(0, 8));
    byId("changed").hidden = !found.length;
  }

  function offerClones() {
    const offered = [...new Set([...treesInTable(), ...(chosen ? [chosen.tree] : [])])];
    const options = offered.flatMap((tree) =>
      trees[tree].clones.map((clone) => new Option(clone.name, `${tree} ${clone.identity}`)),
    );
    byId("clone").replaceChildren(new Option("All clones", ""), ...options);
    byId("clone").value = chosen ? `${chosen.tree} ${chosen.identity}` : "";
    byId("clone").hidden = !options.length;
  }

  function shownColumns(rows) {
    const only = byId("fields").value;
    const isShown = (c) => (c.sample ? !only || c.title === only : !c.sparse || rows.some(c.text));
    return table.filter((column) => (!column.first || isFirstTree()) && isShown(column));
  }

  function filtersInWords() {
    const picked = (id) => byId(id).selectedIndex > 0 && byId(id).selectedOptions[0].text;
    const search = query() && `matching “${byId("search").value.trim()}”`;
    return [picked("clone"), picked("filter"), search, picked("fields")].filter(Boolean);
  }

  function turnTo(number, size = PAGE) {
    const rows = listed.slice(number * size, (number + 1) * size);
    const shown = shownColumns(rows);
    const starts = shown.map((column, k) => column.sample && column.sample !== shown[k - 1].sample);
    const across = (make) => {
      const cells = shown.map(make);
      cells.forEach((cell, k) => cell.classList.toggle("starts", Boolean(starts[k])));
      return element("tr", "", ...cells);
    };
    byId("table").tHead.replaceChildren(...sampleHeadings(shown), across(heading));
    byId("table").tBodies[0].replaceChildren(...rows.map((row) => across((column) => cell(column, row))));
    const span = `${figure(number * size + 1)}–${figure(number * size + rows.length)}`;
    const found = rows.length ? `${span} of ${figure(listed.length)}` : "No mutation matches";
    byId("found").textContent = [found, ...filtersInWords()].join(" · ");
    const hidden = isFirstTree() ? "" : "Calls of truncal and clonal mutations are made for tree 1 only.";
    byId("table-note").textContent = `${note} ${hidden}`;
    if (size !== PAGE) return;
    page = number;
    document.dispatchEvent(new Event("redrawn"));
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
    if (column.sample) made.dataset.sample = column.sample;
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
    const shown = shownColumns(listed);
    const line = (text) => `${shown.map((column) => safe(text(column))).join("\t")}\n`;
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
    const ring = holder.querySelector(".ring") ?? document.createElementNS(holder.namespaceURI, "circle");
    ring.setAttribute("class", "ring");
    holder.append(ring);
    const name = (near) => {
      const named = near.slice(0, 3).map((dot) => called(dot.row)).join(", ");
      const rest = near.length > 3 ? ` and ${figure(near.length - 3)} more at this spot` : "";
      byId("pointed").textContent = named + rest;
      const circle = near.length ? { cx: near[0].x, cy: near[0].y, r: 6 } : { r: 0 };
      for (const [key, value] of Object.entries(circle)) ring.setAttribute(key, value);
    };
    name([]);
    const topFirst = dots.flat().reverse();
    holder.onpointermove = holder.onpointerdown = ({ clientX, clientY, pointerType }) => {
      const toScreen = holder.getScreenCTM();
      const at = new DOMPoint(clientX, clientY).matrixTransform(toScreen.inverse());
      const distances = topFirst.map((dot) => Math.hypot(dot.x - at.x, dot.y - at.y));
      const least = Math.min((REACH[pointerType] ?? REACH.mouse) / toScreen.a, ...distances);
      name(topFirst.filter((_, k) => distances[k] <= least));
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
    document.documentElement.style.setProperty("--card", `${byId("card").offsetHeight + 8}px`);
    offerClones();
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
    const line = mark.closest("#table tr");
    const place = line && { row: listed[page * PAGE + line.sectionRowIndex], column: mark.parentElement.cellIndex };
    choose(again ? null : { tree, identity });
    opener = mark;
    if (place) {
      // The table is drawn anew: stay on the same mutation.
      const turn = listed.indexOf(place.row);
      turnTo(Math.floor(turn / PAGE));
      opener = byId("table").tBodies[0].rows[turn % PAGE].cells[place.column].firstChild;
    }
    if (!opener.isConnected) opener = byId("clone");
    if (opener.matches("button, select, g")) opener.focus({ preventScroll: true });
    uncover(document.activeElement);
  }

  // A browser leaves alone what is inside the window, even if the card lies over it.
  function uncover(control) {
    if (!chosen || control === document.body || byId("card").contains(control)) return;
    const covered = control.getBoundingClientRect().bottom + 8 - byId("card").getBoundingClientRect().top;
    if (covered > 0) scrollBy(0, covered);
  }

  function clear() {
    const wasLost = document.activeElement.closest("#card, #table tbody");
    choose(null);
    if (wasLost) (opener?.isConnected ? opener : byId("clone")).focus({ preventScroll: true });
  }

  // The alternatives

  function stepTo(tree) {
    if (!(tree in steps)) return;
    const scaling = () => document.querySelector('[name="scaled"]') ?? {};
    const { checked } = scaling();
    byId("figures").innerHTML = steps[tree][0]; // escaped when the page was written
    byId("about").textContent = steps[tree][1];
    scaling().checked = checked;
    byId("slider").value = columns[0].tree = tree;
    byId("step").textContent = tree + 1;
    byId("previous").disabled = tree === 0;
    byId("next").disabled = tree === steps.length - 1;
    const stays = chosen && trees[tree].place.has(chosen.identity);
    choose(stays ? { tree, identity: chosen.identity } : null);
  }

  const on = (id, type, listener) => byId(id)?.addEventListener(type, listener);
  on("search", "input", list);
  on("filter", "change", list);
  on("clone", "change", ({ target }) => {
    const [tree, identity] = target.value.split(" ").map(Number);
    choose(target.value ? { tree, identity } : null);
    uncover(target);
  });
  on("clear", "click", clear);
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
  document.addEventListener("keyup", (event) => event.key === "Tab" && uncover(event.target));
  makeReadyForPrint = () => listed.length <= PRINTED && turnTo(0, PRINTED);
  addEventListener("afterprint", () => turnTo(page));
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") clear();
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
  for (const [title, rows] of Object.entries(filters)) {
    byId("filter").append(new Option(`${title} (${figure(rows.length)})`, title));
  }
  if (steps.length) stepTo(0);
  else choose(null);
  document.body.dataset.ready = "";
})();
