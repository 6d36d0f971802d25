// What is wider than the screen says that it scrolls; on paper, tables are cut between columns.
"use strict";
(() => {
  const SHEET = 840; // pixels of a table on screen that fill an A4 sheet in the smaller print
  const MAX_PARTS = 8;

  const hint = () => {
    for (const box of document.querySelectorAll(".drawing, .scroll")) {
      box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth + 8);
    }
  };
  new ResizeObserver(hint).observe(document.body);
  document.addEventListener("redrawn", hint);

  // The first column stands in every part, and a sample's columns stay together.
  function parts(headings) {
    const groups = [];
    for (const heading of headings.slice(1)) {
      const { sample } = heading.dataset;
      if (sample && sample === groups.at(-1)?.[0].dataset.sample) groups.at(-1).push(heading);
      else groups.push([heading]);
    }
    const width = (cells) => cells.reduce((sum, cell) => sum + cell.offsetWidth, 0);
    const found = [[headings[0]]];
    for (const group of groups) {
      const last = found.at(-1);
      if (last.length === 1 || width(last) + width(group) <= SHEET) last.push(...group);
      else found.push([headings[0], ...group]);
    }
    return found;
  }

  // As plain text: a button in a heading prints blank where that repeats on the next sheet.
  function copy(table, headings) {
    const made = document.createElement("table");
    const add = (section, row) =>
      section.insertRow().append(
        ...headings.map(({ cellIndex }) => {
          const cell = row.cells[cellIndex];
          return Object.assign(cell.cloneNode(), { textContent: cell.textContent });
        }),
      );
    const samples = headings.map((heading) => heading.dataset.sample ?? "");
    if (samples.some(Boolean)) {
      const row = Object.assign(made.createTHead().insertRow(), { className: "samples" });
      for (const textContent of new Set(samples)) {
        const colSpan = samples.filter((sample) => sample === textContent).length;
        const className = textContent ? "starts" : "";
        row.append(Object.assign(document.createElement("th"), { textContent, colSpan, className }));
      }
    }
    add(made.createTHead(), headings[0].parentElement);
    const body = made.createTBody();
    for (const row of table.querySelectorAll("tbody tr")) add(body, row);
    return made;
  }

  function forPaper(table) {
    const headings = [...(table.querySelector("thead tr:last-child")?.cells ?? [])];
    const rows = [...table.querySelectorAll("tbody tr")];
    if (!headings.length || rows.some((row) => row.cells.length !== headings.length)) return;
    const all = parts(headings);
    const holder = Object.assign(document.createElement("div"), { className: "paper" });
    holder.append(...all.slice(0, MAX_PARTS).map((part) => copy(table, part)));
    const rest = all.slice(MAX_PARTS).flatMap((part) => part.slice(1));
    if (rest.length) {
      const names = new Set(rest.map((heading) => heading.dataset.sample || heading.textContent));
      const textContent = `Not printed, for lack of room: ${[...names].join(", ")}.`;
      holder.append(Object.assign(document.createElement("p"), { className: "aside", textContent }));
    }
    table.parentElement.before(holder);
  }

  let opened = [];
  addEventListener("beforeprint", () => {
    if (document.querySelector(".paper")) return;
    opened = [...document.querySelectorAll("details:not([open])")];
    for (const section of opened) section.open = true;
    document.querySelectorAll(".scroll > table").forEach(forPaper);
  });
  addEventListener("afterprint", () => {
    for (const section of opened) section.open = false;
    for (const holder of document.querySelectorAll(".paper")) holder.remove();
  });
})();
