"use strict";

// The overview's tables, and the parts of a round that are fetched only when they are opened.

{% include "sorting.js" %}

const ROWS = 100; // laid out at a time, since thousands would make each sort a wait
// This outlasts a redrawing, as after a refusal.
const view = { table: "by-medicine", search: "", sorts: {}, rows: ROWS };
const plainly = (text) => text.normalize("NFD").replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();
const fetched = (path) => fetch(path).then((response) => (response.ok ? response.text() : ""), () => "");

function arrangeOverview() {
  if (!element("overview")) return;
  element("search").value = view.search;
  for (const [id, [column, order]] of Object.entries(view.sorts)) {
    const th = element(id).querySelectorAll("th")[column];
    if (th) sortBy(th, order);
  }
  filterOverview();
}

function filterOverview() {
  const wanted = plainly(view.search);
  const buttons = [...element("overview").querySelectorAll("[data-table]")];
  const matches = {};
  for (const { dataset } of buttons) {
    const rows = [...element(dataset.table).querySelector("tbody").rows];
    let found = 0;
    rows.forEach((row) => (row.hidden = !plainly(row.cells[0].textContent).includes(wanted) || ++found > view.rows));
    matches[dataset.table] = found;
  }
  const shown = matches[view.table] ? view.table : Object.keys(matches).find((id) => matches[id]);
  for (const button of buttons) {
    button.ariaPressed = button.dataset.table === (shown ?? view.table);
    element(button.dataset.table).hidden = button.dataset.table !== shown;
  }
  element("no-match").hidden = Boolean(shown);
  if (!shown) offerNearest(view.search);
}

async function offerNearest(text) {
  const names = JSON.parse((await fetched(`nearest?text=${encodeURIComponent(text)}`)) || "[]");
  if (text !== view.search) return;
  const link = (textContent, dataset) => {
    const button = Object.assign(document.createElement("button"), { className: "link", textContent });
    Object.assign(button.dataset, dataset);
    return button;
  };
  const nearest = names.flatMap((name, nth) => [nth ? ", " : " The nearest: ", link(name, { search: name })]);
  element("no-match").replaceChildren(`No medicine or hospital of this round is like “${text}”.`, ...nearest, names.length ? ". " : " ", link("Look for it in the stock list", { find: text }));
}

function searchOverview(text) {
  view.search = element("search").value = text;
  view.rows = ROWS;
  filterOverview();
}

async function openMedicine(item) {
  const html = await fetched(`medicine?item=${encodeURIComponent(item)}`);
  if (!html) return;
  element("one-medicine").innerHTML = html;
  element("one-medicine").showModal();
  element("one-medicine").scrollTop = 0;
}

document.addEventListener("input", ({ target }) => target.id === "search" && searchOverview(target.value));

document.addEventListener("click", ({ target }) => {
  const { dataset } = target;
  const th = target.closest("#overview th");
  if (th) {
    sortBy(th);
    searchOverview(view.search);
    th.closest(".scroll").scrollTop = 0;
    view.sorts[th.closest(".scroll").id] = [th.cellIndex, th.getAttribute("aria-sort")];
  }
  if (dataset.table) {
    view.table = dataset.table;
    searchOverview("");
  }
  if (dataset.search) searchOverview(dataset.search);
  if ("medicine" in dataset) openMedicine(dataset.medicine);
});

document.addEventListener(
  "scroll",
  ({ target }) => {
    if (!target.matches?.("#overview .scroll") || target.scrollTop + 3 * target.clientHeight < target.scrollHeight) return;
    view.rows = target.querySelectorAll("tbody tr:not([hidden])").length + ROWS;
    filterOverview();
  },
  true,
);

// A large round's lines are fetched as each shipment is opened. The event does not bubble, so it is caught on its way down.
document.addEventListener(
  "toggle",
  async ({ target }) => {
    const list = target.open && target.querySelector(":scope > [data-load]:empty");
    if (list) list.innerHTML = await fetched(list.dataset.load);
  },
  true,
);
