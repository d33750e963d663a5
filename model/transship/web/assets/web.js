"use strict";

// The server holds all that is entered, and sends the page's parts as HTML that it has escaped.

const element = (id) => document.getElementById(id);
const shown = {}; // each part's key
const typing = new Set(); // the forms that hold text which is not yet sent
const tab = String(Math.random());
let seen; // how many changes other tabs had made, when this one was last drawn
let queue = Promise.resolve();
let timer;
let pressed = Promise.resolve(); // while a button is held, nothing may move from under it
let rowsAdded = 0;

function replace(id, html) {
  const part = element(id);
  const focused = part.contains(document.activeElement) && document.activeElement;
  const open = [...part.querySelectorAll("details[open][id]")].map((each) => each.id);
  const regions = () => [...part.querySelectorAll("[role=region]")];
  const scrolled = new Map(regions().map((each) => [each.ariaLabel, each.scrollTop]));
  part.innerHTML = html;
  open.forEach((each) => element(each)?.setAttribute("open", ""));
  regions().forEach((each) => (each.scrollTop = scrolled.get(each.ariaLabel) ?? 0));
  // On each input itself, since it may be replaced while its dialog is open.
  part.querySelectorAll("[type=file]").forEach((input) => input.addEventListener("change", chosen));
  if (focused) (element(focused.id) ?? part.closest("section"))?.focus({ preventScroll: true });
  const news = part.querySelector("[data-speak]");
  if (news) element("spoken").textContent = news.textContent;
  if (id === "refusals" && html.trim()) part.scrollIntoView({ block: "center" });
}

function showStep(step) {
  for (const button of document.querySelectorAll("[role=tab]")) {
    button.ariaSelected = button.dataset.step === step;
    element(`step-${button.dataset.step}`).hidden = button.dataset.step !== step;
  }
  history.replaceState(null, "", `#${step}`);
  if (step === "history") send("GET", "state");
}

function show({ news, busy, reading, planning, unsettled, share, activity, parts }) {
  if (news !== seen) typing.clear();
  seen = news;
  element("reading").ariaBusy = reading;
  if (reading && element("reading").querySelector("article, .guesses")) delete parts.reading; // it dims instead
  element("moves").ariaBusy = planning;
  if (planning) delete parts.moves; // likewise, so that the reader keeps their place
  if (!reading) element("to-files").classList.toggle("unsettled", unsettled);
  for (const [id, { html, key }] of Object.entries(parts)) {
    if (shown[id] !== key && !typing.has(id)) replace(id, html);
    shown[id] = key;
  }
  if (share && element("share")) element("share").value = share;
  if (element("activity")) element("activity").textContent = activity;
  document.body.dataset.busy = busy;
  clearTimeout(timer);
  timer = busy ? setTimeout(() => send("GET", "state"), 150) : setTimeout(listen, 1500);
}

async function listen() {
  clearTimeout(timer);
  const news = await fetch("news", { headers: { tab } }).then((response) => response.json(), () => null);
  if (news !== seen || document.body.dataset.busy === "true") return send("GET", "state");
  clearTimeout(timer);
  timer = setTimeout(listen, 1500);
}

// One at a time, so that an answer to an earlier request never overwrites a later one.
function send(method, path, body) {
  const headers = { tab, step: location.hash.slice(1), ...(seen !== undefined && { seen }) };
  if (method !== "GET") document.body.dataset.busy = true;
  const request = { method, headers, body: body === undefined || body instanceof File ? body : JSON.stringify(body) };
  const sent = (queue = queue
    .then(() => fetch(path, request))
    .catch((error) => {
      if (!(body instanceof File)) throw error;
      return fetch(`${path}&unreadable`, { method, headers }); // the fault may be the file's
    })
    .then((response) => response.json())
    .then(async (state) => {
      await pressed;
      element("gone").hidden = true;
      show(sent === queue ? state : { ...state, busy: true });
    })
    .catch(() => {
      element("gone").hidden = false;
      element("gone").scrollIntoView();
    }));
  return sent;
}

const valuesIn = (part) => Object.fromEntries([...part.querySelectorAll("[name]")].map((each) => [each.name, each.value]));

function sendForm(id) {
  const form = element(id);
  typing.delete(id);
  return send("PUT", `form/${id}`, id === "medicines" ? [...form.querySelectorAll("fieldset")].map(valuesIn) : valuesIn(form));
}

async function upload(zone, files, folders = []) {
  for (const file of [...files]) {
    const path = `files/${zone.dataset.role}?name=${encodeURIComponent(file.name)}`;
    if (folders.includes(file.name)) await send("PUT", `${path}&unreadable`);
    // One that is too large is refused by its size alone, with nothing sent.
    else await send("PUT", `${path}&size=${file.size}`, file.size > {{ limits.FILE_BYTES }} ? undefined : file);
    if (element("refusals").children.length) break;
  }
}

async function chosen({ target }) {
  await upload(target.closest(".zone"), target.files);
  target.value = ""; // so that the same file can be chosen again, once it is mended
}

function addRow() {
  const template = element("medicines").querySelector("template");
  rowsAdded += 1;
  template.insertAdjacentHTML("beforebegin", template.innerHTML.replaceAll('-new"', `-new${rowsAdded}"`));
  element(`item-new${rowsAdded}`).focus();
}

async function act(action) {
  const asked = {
    clear: "Remove the files and everything that you have entered?",
    apart: "Start again with empty forms? The history stays as it is.",
  }[action];
  if (asked && !confirm(asked)) return;
  if (action === "plan") {
    const invalid = document.querySelector(":is(#medicines, #settings, #grid) input:invalid");
    invalid?.closest("details")?.setAttribute("open", "");
    if (invalid) showStep("costs");
    if (invalid) return invalid.reportValidity();
  }
  await send("POST", `do/${action}`);
  if (action !== "plan" && action !== "example") return;
  showStep(element("refusals").children.length ? "files" : "round");
  element("go").focus();
}

function printPickLists(event) {
  const opened = open(event.target.href);
  if (!opened) return;
  event.preventDefault();
  opened.addEventListener("load", () => opened.print());
}

function refuse(box) {
  element("moves").ariaBusy = true;
  send("PUT", "form/refusal", [...JSON.parse(box.dataset.refusal), !box.checked]);
}

async function takeProposal(item) {
  await send("PUT", "form/proposal", item);
  showStep("costs");
  element("grid").scrollIntoView();
}

function openShipment(route) {
  element(`route:${route}`).open = true;
  element(`route:${route}`).scrollIntoView({ block: "nearest" });
}

element("months").addEventListener("change", ({ target }) => {
  send("PUT", "form/history", { [target.value]: target.dataset.line });
});

// A shipment and its arrow light up together.
element("moves").addEventListener("pointerover", ({ target }) => {
  const route = target.closest("[data-route]")?.dataset.route;
  document.querySelectorAll("#moves [data-route]").forEach((each) => each.classList.toggle("lit", each.dataset.route === route));
});

document.addEventListener("click", (event) => {
  const { target } = event;
  const { dataset } = target;
  if (target.closest("#moves[aria-busy=true]")) return event.preventDefault();
  if (dataset.do) act(dataset.do);
  if (dataset.step) showStep(dataset.step);
  if (dataset.step && target.role !== "tab") element(`step-${dataset.step}`).focus();
  if (dataset.forget && confirm(`Remove the round of ${dataset.forget}, and the log that came with it?`)) {
    send("PUT", "form/history", { forget: dataset.forget });
  }
  if ("proposal" in dataset) takeProposal(dataset.proposal);
  if (dataset.refusal) refuse(target);
  if (target.matches(".arrow")) openShipment(dataset.route);
  if (dataset.undo && element("reading").ariaBusy !== "true") send("DELETE", "form/answers", Number(dataset.undo));
  if (dataset.remove) send("DELETE", `files/${target.closest(".zone").dataset.role}?name=${encodeURIComponent(dataset.remove)}`);
  if (target.id === "add-row") addRow();
  if (target.id === "print") printPickLists(event);
  if (target.id === "save") {
    event.preventDefault();
    queue.then(() => Object.assign(document.createElement("a"), { href: target.href, download: "" }).click());
  }
  if ("dropRow" in dataset) {
    target.closest("fieldset").remove();
    element("add-row").focus();
    sendForm("medicines");
  }
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target.id !== "reading") return;
  const answers = [...event.target.querySelectorAll("[data-answer]")].filter((each) => each.value).map((each) => JSON.parse(each.value));
  if (element("rule-text").value) answers.push([element("rule").value, element("rule-text").value]);
  if (answers.length) send("POST", "form/answers", answers);
});

// A medicine that is picked by name brings what the files say of it.
element("medicines").addEventListener("change", ({ target }) => {
  const row = target.closest("fieldset");
  if (target.name === "shelf_life") row.classList.remove("guessed");
  const offered = target.name === "item" && [...element("offered").options].find((each) => each.value === target.value);
  for (const [name, value] of Object.entries(offered ? JSON.parse(offered.dataset.row) : {})) {
    const input = row.elements[name];
    if (input.value) continue;
    input.value = value;
    if (name === "shelf_life") row.classList.add("guessed");
  }
});

function sendLevel(input) {
  typing.delete("grid");
  if (!input.reportValidity()) return;
  const level = input.value === input.placeholder ? "" : input.value;
  input.value = level || input.placeholder;
  input.classList.toggle("typed", level !== "");
  send("PUT", "form/level", [...JSON.parse(input.dataset.shelf), level]);
}

for (const id of ["medicines", "settings", "grid"]) {
  element(id).addEventListener("input", () => typing.add(id));
  element(id).addEventListener("change", ({ target }) => (id === "grid" ? sendLevel(target) : sendForm(id)));
  element(id).addEventListener("focusout", () => typing.delete(id));
}

document.addEventListener("pointerdown", ({ target }) => {
  if (!target.closest("button, a, summary, .choose")) return;
  pressed = new Promise((resolve) => {
    addEventListener("pointerup", () => setTimeout(resolve, 50), { once: true });
    setTimeout(resolve, 1500);
  });
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault(); // or a file that misses its box would replace the page
    const zone = event.target.closest?.(".zone");
    zone?.classList.toggle("over", kind === "dragover");
    if (!zone || kind !== "drop") return;
    const entries = [...event.dataTransfer.items].map((each) => each.webkitGetAsEntry());
    upload(zone, event.dataTransfer.files, entries.filter((each) => each?.isDirectory).map((each) => each.name));
  });
}

addEventListener("focus", listen);
addEventListener("beforeprint", () => document.querySelectorAll("#step-round details").forEach((each) => (each.open = true)));
showStep(element(`to-${location.hash.slice(1)}`) ? location.hash.slice(1) : "files");
send("GET", "state");
