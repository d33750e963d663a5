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

{% include "sorting.js" %}

for (const th of document.querySelectorAll("th")) th.addEventListener("click", () => sortBy(th));
