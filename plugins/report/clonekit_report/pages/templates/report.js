// Clicks, the mutation table and the stepper. The figures come ready drawn, and a name only ever
// enters the page as a text node.
"use strict";
(async () => {
  const PAGE = 20;
  const MAX_NAMES = 60;
  const NOWHERE = -1;
  const byId = (id) => document.getElementById(id);
  const figure = (number) => number.toLocaleString("en");

  const packed = Uint8Array.from(atob(byId("data").textContent), (c) => c.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const { names, genes, group, trees, columns, steps, samples = [], frequencies = [], note = "" } =
    await new Response(unpacked).json();
  for (const tree of trees) {
    tree.place = new Map(tree.clones.map((clone, k) => [clone.identity, k]));
  }
  const everyRow = names.map((_, row) => row);
  const searched = names.map((name, row) => `${name}\n${genes[row] ?? ""}`.toLowerCase());

  let chosen = null; // {tree, identity}
  let listed = [];
  let page = 0;

  const home = (tree, row) => (tree === null ? NOWHERE : trees[tree].home[group[row]]);
  const cloneOf = (tree, identity) => trees[tree].clones[trees[tree].place.get(identity)];
  const isChosen = (row) => home(chosen.tree, row) === chosen.identity;
  const isOut = (column, row) => home(column.tree, row) === NOWHERE;
  const reason = (column, row) => column.reasons[column.reason[row]] || "not in this tree";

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

  // The mutation table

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
    const tree = columns[0]?.tree ?? null;
    const rank = (row) => trees[tree].place.get(home(tree, row)) ?? trees[tree].clones.length;
    if (tree !== null) listed.sort((a, b) => rank(a) - rank(b));
    turnTo(0);
  }

  function turnTo(number) {
    page = number;
    const rows = listed.slice(page * PAGE, (page + 1) * PAGE);
    const anyOut = rows.some((row) => columns.some((column) => isOut(column, row)));
    const titles = ["Mutation", ...(genes.length ? ["Gene"] : []), ...columns.map((c) => c.title)];
    const head = [
      ...titles.map((title) => element("th", "", title)),
      ...(anyOut ? [element("th", "", "Why left out")] : []),
      ...samples.map((sample) => element("th", "figure", sample)),
    ];
    byId("table").tHead.replaceChildren(element("tr", "", ...head));
    byId("table").tBodies[0].replaceChildren(...rows.map((row) => tableRow(row, anyOut)));
    const span = `${figure(page * PAGE + 1)}–${figure(page * PAGE + rows.length)}`;
    const within = chosen ? ` in ${cloneOf(chosen.tree, chosen.identity).name}` : "";
    const found = rows.length ? `${span} of ${figure(listed.length)}` : "No mutation matches";
    byId("found").textContent = found + within;
    byId("earlier").disabled = page === 0;
    byId("later").disabled = (page + 1) * PAGE >= listed.length;
  }

  function tableRow(row, anyOut) {
    const cells = [Object.assign(element("td", "", names[row]), { title: names[row] })];
    if (genes.length) cells.push(element("td", "", genes[row]));
    const why = new Map(); // from a reason to the methods that give it
    for (const column of columns) {
      if (isOut(column, row)) {
        cells.push(element("td", "nil", "–"));
        why.set(reason(column, row), [...(why.get(reason(column, row)) ?? []), column.title]);
      } else {
        cells.push(element("td", "", chip(column.tree, home(column.tree, row))));
      }
    }
    const line = ([text, who]) => (columns.length > 1 ? `${who.join(", ")}: ${text}` : text);
    const lines = [...why].map((entry) => element("div", "", line(entry)));
    if (anyOut) cells.push(element("td", "reason", ...lines));
    for (const sample of frequencies) {
      const hundredths = sample[row] ?? -1;
      const text = hundredths < 0 ? "–" : (hundredths / 100).toFixed(2);
      cells.push(element("td", hundredths > 0 ? "figure" : "figure nil", text));
    }
    return element("tr", "", ...cells);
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
    const called = (row) =>
      genes[row] && !names[row].includes(genes[row]) ? `${genes[row]} (${names[row]})` : names[row];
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
    byId("figures").innerHTML = steps[tree]; // escaped when the page was written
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

  byId("table-note").textContent = note;
  if (steps.length) stepTo(0);
  else list();
  document.body.dataset.ready = "";
})();
