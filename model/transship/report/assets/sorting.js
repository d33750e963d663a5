// Sort a table by the column of this heading. By default, words rise and figures fall, and a second click turns that round.
function sortBy(th, order) {
  const table = th.closest("table");
  const rows = [...table.tBodies[0].rows];
  const byWords = th.classList.contains("words") && !rows[0]?.cells[th.cellIndex].dataset.value;
  const was = th.getAttribute("aria-sort");
  order ??= (was ? was === "descending" : th.classList.contains("words")) ? "ascending" : "descending";
  const figure = (cell) => parseFloat(cell.dataset.value ?? cell.textContent.replace(/(to|±).*|[^-\d.]/g, "")) || 0;
  const keys = new Map(rows.map((row) => [row, byWords ? row.cells[th.cellIndex].textContent : figure(row.cells[th.cellIndex])]));
  const compare = byWords ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
  const sign = order === "ascending" ? 1 : -1;
  table.tBodies[0].replaceChildren(...rows.sort((a, b) => sign * compare(keys.get(a), keys.get(b))));
  table.querySelectorAll("th").forEach((other) => other.removeAttribute("aria-sort"));
  th.setAttribute("aria-sort", order);
}
