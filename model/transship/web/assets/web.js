"use strict";

// The server holds all that is entered, and sends the page's parts as HTML that it has escaped.

const element = (id) => document.getElementById(id);
const shown = {}; // each part's key
const FORMS = ["medicines", "settings", "grid"];
const unsent = new Set(); // the boxes whose text the server does not have yet
const tab = String(Math.random());
let seen; // how many changes other tabs had made, when this one was last drawn
let queue = Promise.resolve();
let timer;
let acted = Date.now(); // when the user last changed anything
let pressed = Promise.resolve(); // the page is not redrawn while a button is held down

function replace(id, html) {
  const part = element(id);
  const focused = part.contains(document.activeElement) && document.activeElement;
  const open = [...part.querySelectorAll("details[open][id]")].map((each) => each.id);
  const regions = () => [...part.querySelectorAll("[role=region]")];
  const scrolled = new Map(regions().map((each) => [each.ariaLabel, each.scrollTop]));
  if (part.querySelector("[data-speak]")?.textContent === element("spoken").textContent) element("spoken").textContent = "";
  part.innerHTML = html;
  if (id === "moves") arrangeOverview();
  open.forEach((each) => element(each)?.setAttribute("open", ""));
  regions().forEach((each) => (each.scrollTop = scrolled.get(each.ariaLabel) ?? 0));
  // On each input itself, since it may be replaced while its dialog is open.
  part.querySelectorAll("[type=file]").forEach((input) => input.addEventListener("change", chosen));
  if (focused) (element(focused.id) ?? part.closest("section"))?.focus({ preventScroll: true });
  const news = part.querySelector("[data-speak]");
  if (news) element("spoken").textContent = news.textContent;
  if (["errors", "corrected"].includes(id) && html.trim()) part.scrollIntoView({ block: "center" });
}

// Update a form in place, so that the focus and the typed text are kept.
function patch(old, fresh) {
  let place = old.firstChild;
  const removeUpTo = (end) => {
    while (place !== end) {
      const gone = place;
      place = place.nextSibling;
      gone.remove();
    }
  };
  for (const node of [...fresh.childNodes]) {
    const namesake = node.id && element(node.id);
    const isLike = !node.id && place && !place.id && place.nodeName === node.nodeName;
    const match = namesake?.parentNode === old && place?.compareDocumentPosition(namesake) !== Node.DOCUMENT_POSITION_PRECEDING ? namesake : isLike && place;
    if (!match || !place) {
      old.insertBefore(node, place);
      continue;
    }
    removeUpTo(match);
    place = match.nextSibling;
    update(match, node);
  }
  removeUpTo(null);
}

function update(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
  const typed = unsent.has(old);
  for (const name of old.getAttributeNames()) if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  if (!old.matches("input, select")) return patch(old, fresh);
  if (!typed && old.value !== fresh.value) old.value = fresh.value;
}

function redraw(id, html) {
  if (!FORMS.includes(id)) return replace(id, html);
  patch(element(id), Object.assign(document.createElement("template"), { innerHTML: html }).content);
}

function showStep(step) {
  for (const button of document.querySelectorAll("[role=tab]")) {
    button.ariaSelected = button.dataset.step === step;
    element(`step-${button.dataset.step}`).hidden = button.dataset.step !== step;
  }
  history.replaceState(null, "", `#${step}`);
  if (["history", "find"].includes(step)) send("GET", "state");
}

function show({ news, busy, reading, planning, unsettled, share, activity, parts }) {
  seen = news;
  element("reading").ariaBusy = reading;
  if (reading && element("reading").querySelector("article, .guesses")) delete parts.reading; // the old part is dimmed instead
  element("moves").ariaBusy = planning;
  if (planning) delete parts.moves; // dimmed too, so that the reader keeps their place
  if (!reading) element("to-files").classList.toggle("unsettled", unsettled);
  for (const [id, { html, key }] of Object.entries(parts)) {
    if (shown[id] !== key) redraw(id, html);
    shown[id] = key;
  }
  if (share && element("share")) element("share").value = share;
  if (element("activity")) element("activity").textContent = activity;
  document.body.dataset.busy = busy;
  clearTimeout(timer);
  const pause = Math.min(150 + (Date.now() - acted) / 30, 1000); // in a long wait, asking often would slow the work
  timer = busy ? setTimeout(() => send("GET", "state"), pause) : setTimeout(listen, 1500);
}

async function listen() {
  clearTimeout(timer);
  const news = await fetch("news", { headers: { tab } }).then((response) => response.json(), () => null);
  if (news !== seen || document.body.dataset.busy === "true") return send("GET", "state");
  clearTimeout(timer);
  timer = setTimeout(listen, 1500);
}

// Send requests one at a time, so that an answer to an earlier request never overwrites a later one.
function send(method, path, body) {
  const headers = { tab, step: location.hash.slice(1), ...(seen !== undefined && { seen }) };
  if (method !== "GET") document.body.dataset.busy = true;
  if (method !== "GET") acted = Date.now();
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

// The address and the body with which one box is sent.
function requestFor(box) {
  if (box.form.id === "settings") return ["form/settings", { [box.name]: box.value }];
  if (box.form.id === "medicines") return ["form/medicine", [box.closest("fieldset").dataset.key, box.name, box.value]];
  return ["form/level", [...JSON.parse(box.dataset.shelf), box.value === box.placeholder ? "" : box.value]];
}

function sendBox(box) {
  if (box.validity.badInput || (box.form.id === "grid" && !box.validity.valid)) return box.reportValidity();
  const { value } = box;
  const form = box.form.id;
  queue = queue.then(() => {
    if (box.value === value) unsent.delete(box); // only now, or an earlier answer would wipe it
    delete shown[form];
  });
  send("PUT", ...requestFor(box));
}

async function upload(zone, files, folders = []) {
  for (const file of [...files]) {
    const path = `files/${zone.dataset.role}?name=${encodeURIComponent(file.name)}`;
    if (folders.includes(file.name)) await send("PUT", `${path}&unreadable`);
    // One that is too large is refused by its size alone, with nothing sent.
    else await send("PUT", `${path}&size=${file.size}`, file.size > {{ limits.FILE_BYTES }} ? undefined : file);
    if (element("errors").children.length) break;
  }
}

async function chosen({ target }) {
  await upload(target.closest(".zone"), target.files);
  target.value = ""; // so that the same file can be chosen again, once it is mended
}

function addRow() {
  const box = element("new-medicine");
  if (!box.value.trim()) return box.focus();
  send("PUT", "form/listed", [box.value, true]);
  box.value = "";
  unsent.delete(box);
}

async function act(action) {
  if (action === "clear" && !confirm("Remove the files and everything that you have entered?")) return;
  if (action === "plan") {
    await queue;
    const invalid = document.querySelector(":is(#medicines, #settings, #grid) input:is(:invalid, [aria-invalid])");
    invalid?.closest("details")?.setAttribute("open", "");
    if (invalid) showStep("costs");
    if (invalid) return invalid.reportValidity() && invalid.focus();
  }
  await send("POST", `do/${action}`);
  if (action !== "plan" && action !== "example") return;
  showStep(element("errors").children.length ? "files" : "round");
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
  delete shown.moves; // redraw even if the HTML is the same, to reset this box
  send("PUT", "form/refusal", [...JSON.parse(box.dataset.refusal), !box.checked]);
}

async function takeProposal(item) {
  await send("PUT", "form/proposal", item);
  showStep("costs");
  element("grid").scrollIntoView();
}

function stateUse() {
  const [item, hospital, units, day] = ["item", "hospital", "units", "day"].map((name) => element(`stated-${name}`).value);
  const shelf = item ? `${hospital}:${item}` : hospital;
  send("POST", "form/answers", [["stated_use", `${shelf}=${Number(units)} from ${day}`]]);
}

function find(text = element("find-text").value) {
  element("find-text").value = text;
  showStep("find");
  send("PUT", "form/search", [text, element("find-near").value]);
}

function recall(name) {
  if (confirm(`Recall ${name}? It will be held at every hospital, and listed to be pulled.`)) send("POST", "form/answers", [["recall", name]]);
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
  if (target.closest("#moves[aria-busy=true] a")) return event.preventDefault();
  if (event.detail > 1 && target.closest("button, a")) return event.preventDefault(); // by now it may be another button
  if (target.closest("#handouts a")) [300, 2000].forEach((wait) => setTimeout(() => send("GET", "state"), wait)); // it is issued
  if (dataset.do) act(dataset.do);
  if (dataset.step) showStep(dataset.step);
  if (dataset.step && target.role !== "tab") element(`step-${dataset.step}`).focus();
  if (dataset.open) element(dataset.open).scrollIntoView();
  if (dataset.correct) send("PUT", "form/history", JSON.parse(dataset.correct));
  if ("proposal" in dataset) takeProposal(dataset.proposal);
  if (dataset.refusal) refuse(target);
  if (dataset.find) find(dataset.find);
  if (dataset.recall) recall(dataset.recall);
  if (target.matches(".arrow")) openShipment(dataset.route);
  if (dataset.unanswer) send("DELETE", "form/answers", JSON.parse(dataset.unanswer));
  if (dataset.remove) send("DELETE", `files/${target.closest(".zone").dataset.role}?name=${encodeURIComponent(dataset.remove)}`);
  if (target.id === "add-row") addRow();
  if (target.id === "print") printPickLists(event);
  if (target.id === "save") {
    event.preventDefault();
    queue.then(() => Object.assign(document.createElement("a"), { href: target.href, download: "" }).click());
  }
  if ("dropRow" in dataset) {
    element("add-row").focus();
    send("PUT", "form/listed", [target.closest("fieldset").dataset.key, false]);
  }
});

document.addEventListener("submit", (event) => {
  if (event.target.method === "dialog") return;
  event.preventDefault();
  if (event.target.id === "find") return find();
  if (event.target.id === "stated") return stateUse();
  if (event.target.id !== "reading") return;
  const answers = [...event.target.querySelectorAll("[data-answer]")].filter((each) => each.value).map((each) => JSON.parse(each.value));
  if (element("rule-text").value) answers.push([element("rule").value, element("rule-text").value]);
  if (answers.length) send("POST", "form/answers", answers);
});

for (const id of FORMS) {
  element(id).addEventListener("input", ({ target }) => unsent.add(target));
  element(id).addEventListener("change", ({ target }) => (target.id === "new-medicine" ? addRow() : sendBox(target)));
  element(id).addEventListener("focusout", async ({ target }) => {
    await queue; // text that was typed and taken back again is never sent
    if (target === document.activeElement || target.validity?.badInput || !unsent.delete(target)) return;
    delete shown[id];
    send("GET", "state");
  });
}

// Send any value that is still being typed, so that it survives a reload.
addEventListener("beforeunload", () => {
  for (const box of [...unsent].filter((each) => each.isConnected && each.id !== "new-medicine" && !each.validity.badInput)) {
    const [path, body] = requestFor(box);
    fetch(path, { method: "PUT", headers: { tab }, body: JSON.stringify(body), keepalive: true });
  }
});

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
addEventListener("beforeprint", () => document.querySelectorAll("#step-round details:not(:has(> [data-load]))").forEach((each) => (each.open = true)));
showStep(element(`to-${location.hash.slice(1)}`) ? location.hash.slice(1) : "files");
send("GET", "state");
