"use strict";

// A cell is text, or [figure to sort by, text].
function fillTable(id, rows) {
  const table = document.getElementById(id);
  table.querySelectorAll("th").forEach((th) => th.removeAttribute("aria-sort"));
  const body = document.createElement("tbody");
  for (const cells of rows) {
    const row = body.appendChild(document.createElement("tr"));
    for (const cell of cells) {
      const td = row.insertCell();
      if (typeof cell === "string") Object.assign(td, { textContent: cell, className: "words" });
      else [td.dataset.value, td.textContent] = cell;
    }
  }
  table.tBodies[0].replaceWith(body);
}

for (const th of document.querySelectorAll("th")) {
  th.addEventListener("click", () => {
    const table = th.closest("table");
    const words = th.classList.contains("words");
    const was = th.getAttribute("aria-sort");
    const ascending = was ? was === "descending" : words;
    const cell = (row) => row.cells[th.cellIndex];
    const value = (row) => parseFloat(cell(row).dataset.value ?? cell(row).textContent.replace(/(to|±).*|[^-\d.]/g, "")) || 0;
    const compare = (a, b) =>
      words ? cell(a).textContent.localeCompare(cell(b).textContent, "en", { numeric: true }) : value(a) - value(b);
    table.tBodies[0].append(...[...table.tBodies[0].rows].sort((a, b) => (ascending ? compare(a, b) : compare(b, a))));
    table.querySelectorAll("th").forEach((other) => other.removeAttribute("aria-sort"));
    th.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  });
}
