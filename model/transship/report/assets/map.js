"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const map = element("map");
const everyone = data.names.map((_, index) => index);
const placed = everyone.filter((index) => data.points[index]).sort((a, b) => data.sizes[b] - data.sizes[a]);
const menu = document.querySelector(".controls select");
const state = { view: null, focus: null, arrows: [], zoom: 1 };

// Plotly reads tags in its labels, so names are escaped for it.
const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const hoverName = (index) => `<b>${asText(data.names[index])}</b>`;
const [viewWidth, viewHeight] = data.view.map(([low, high]) => high - low);
const pixelsAUnit = () => Math.min(map.clientWidth / viewWidth, map.clientHeight / viewHeight);
const markScale = () => Math.min((pixelsAUnit() * Math.max(viewWidth, viewHeight)) / data.viewPoints, 4 / 3);
const markSize = (index) => data.sizes[index] * markScale();

// A mark that was pushed clear of its neighbours goes back towards its true place as the map is zoomed.
function point(index) {
  return data.points[index].map((value, axis) => value - data.shifts[index][axis] * (1 - 1 / state.zoom));
}

function shownRoutes() {
  const { routes } = state.view;
  const chosen = state.focus === null ? routes : routes.filter(([from, to]) => [from, to].includes(state.focus));
  return chosen.slice(0, element("count").valueAsNumber);
}

function outline([x, y], width, fillcolor) {
  const line = { color: data.colours.border, width };
  return { x, y, mode: "lines", line, fill: fillcolor ? "toself" : "none", fillcolor, hoverinfo: "skip" };
}

function arrow([from, to, units, text], widest) {
  const [[x0, y0], [x1, y1]] = [point(from), point(to)];
  const [cx, cy] = [(x0 + x1) / 2 + data.bend * (y1 - y0), (y0 + y1) / 2 - data.bend * (x1 - x0)];
  const steps = Array.from({ length: 17 }, (_, step) => step / 16);
  const along = (start, bend, end) => steps.map((t) => (1 - t) ** 2 * start + 2 * t * (1 - t) * bend + t ** 2 * end);
  const [x, y] = [along(x0, cx, x1), along(y0, cy, y1)];
  const width = Math.max(Math.round(markSize(placed[0]) * (units / widest) * (4 / 6)) / 4, 0.75);
  return {
    path: x.map((each, step) => [each, y[step]]),
    width,
    // The head sits part-way along, since heads would pile up on a hub.
    head: {
      x: x[10],
      y: y[10],
      size: 7 + 1.8 * width,
      angle: (Math.atan2(x[11] - x[8], y[11] - y[8]) * 180) / Math.PI,
      text: `${hoverName(from)}<br>to ${hoverName(to)}<br>${text} units a year`,
    },
  };
}

// One trace for each width, since Plotly's drawing time grows with the number of traces.
function shafts(arrows) {
  return [...new Set(arrows.map((each) => each.width))].map((width) => {
    const path = arrows.filter((each) => each.width === width).flatMap((each) => [...each.path, [null, null]]);
    const [x, y] = [0, 1].map((axis) => path.map((point) => point[axis]));
    return { x, y, mode: "lines", line: { color: data.colours.ink, width }, opacity: 0.55, hoverinfo: "skip" };
  });
}

function hospitalMarks(involved) {
  const { hospitals, roles } = state.view;
  const facts = data.columns.filter(([key]) => !["shipping", "saving"].includes(key));
  const describe = (index) => facts.map(([key, title]) => `${title}: ${hospitals[key][index][1]}`);
  return {
    name: "hospitals",
    mode: "markers",
    x: placed.map((index) => point(index)[0]),
    y: placed.map((index) => point(index)[1]),
    customdata: placed,
    hovertext: placed.map((index) => [`${hoverName(index)}, a year`, ...describe(index)].join("<br>")),
    hoverinfo: "text",
    marker: {
      size: placed.map(markSize),
      color: placed.map((index) => data.colours[roles[index]]),
      opacity: placed.map((index) => (state.focus === null || involved.has(index) ? 0.95 : 0.2)),
      line: { color: "white", width: 0.6 },
    },
  };
}

// Label the hospitals with most flow on show. A label covers no other label and no labelled hospital,
// and it goes on the side where it hides least of the rest.
function labels() {
  const [width, height] = [map.clientWidth, map.clientHeight];
  const [[left, right], [bottom, top]] = [map.layout.xaxis.range, map.layout.yaxis.range];
  const pixels = ([x, y]) => [((x - left) / (right - left)) * width, ((y - bottom) / (top - bottom)) * height];
  const box = (x, y, across, up) => [x - across, y - up, x + across, y + up];
  const inView = ([a, b, c, d]) => a >= 0 && b >= 0 && c <= width && d <= height;
  const overlap = (p, q) => p[0] < q[2] && q[0] < p[2] && p[1] < q[3] && q[1] < p[3];
  const mark = (index) => box(...pixels(point(index)), markSize(index) / 2, markSize(index) / 2);
  const flow = everyone.map((index) => (index === state.focus ? 1e12 : 0));
  for (const [from, to, units] of shownRoutes()) [from, to].forEach((index) => (flow[index] += units));
  if (state.focus === null) placed.slice(0, 2).forEach((index) => (flow[index] += 1e9)); // the busiest are landmarks
  const clutter = [...placed.map(point), ...state.arrows.flatMap((each) => each.path)].map(pixels);
  const hidden = (area) => clutter.filter(([x, y]) => overlap(area, [x, y, x, y])).length;
  const most = placed.length <= 30 ? 30 : Math.round(4 + (width * height) / 70000);
  const order = placed
    .filter((index) => inView(mark(index)) && (state.focus === null || flow[index]))
    .sort((a, b) => flow[b] - flow[a])
    .slice(0, most + 6);
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "11px sans-serif";
  const [taken, notes] = [[], []];
  for (const index of order) {
    const name = data.labels[index];
    const [across, up, gap] = [ruler.measureText(name).width / 2 + 4, 10, markSize(index) / 2];
    const [x, y] = pixels(point(index));
    const blocked = [...taken, ...order.filter((other) => other !== index).map(mark)];
    const area = ([dx, dy]) => box(x + dx, y + dy, across, up);
    const [shift] = [[gap + across, 0], [-gap - across, 0], [0, gap + up], [0, -gap - up]]
      .filter((side) => inView(area(side)) && !blocked.some((other) => overlap(area(side), other)))
      .sort((a, b) => hidden(area(a)) - hidden(area(b)));
    if (!shift || notes.length >= most) continue;
    taken.push(area(shift));
    notes.push({
      x: point(index)[0],
      y: point(index)[1],
      xshift: shift[0],
      yshift: shift[1],
      xanchor: "center",
      yanchor: "middle",
      text: asText(name),
      showarrow: false,
      font: { size: 11, family: "sans-serif", color: "#1d2730" },
      bgcolor: "rgba(255, 255, 255, 0.8)",
    });
  }
  return notes;
}

async function relabel() {
  await Plotly.relayout(map, { annotations: labels() });
  // A viewBox lets the print style scale the map to the paper.
  map.querySelectorAll(".main-svg").forEach((svg) => svg.setAttribute("viewBox", `0 0 ${svg.width.baseVal.value} ${svg.height.baseVal.value}`));
}

function describeRoutes(routes) {
  const { flow, routeCount } = state.view;
  if (!routeCount) return "Nothing moves.";
  const share = ((100 * routes.reduce((sum, route) => sum + route[2], 0)) / flow).toFixed(1);
  const which =
    state.focus === null
      ? `The ${routes.length} busiest of ${routeCount.toLocaleString("en")} routes`
      : `The ${routes.length} busiest routes of ${data.names[state.focus]}`;
  return `${which}: ${share}% of all flow. ${state.view.swaps}`.trim();
}

async function draw() {
  const routes = shownRoutes();
  element("share").textContent = describeRoutes(routes);
  element("all").hidden = state.focus === null;
  fillTable("routes", routes.map(([from, to, units, text, ...cost]) => [data.names[from], data.names[to], [units, text], cost]));

  const drawable = routes.filter(([from, to]) => data.points[from] && data.points[to]);
  const arrows = (state.arrows = drawable.map((route) => arrow(route, routes[0][2])));
  const head = (key) => arrows.map((each) => each.head[key]);
  const heads = {
    name: "routes",
    mode: "markers",
    x: head("x"),
    y: head("y"),
    hovertext: head("text"),
    hoverinfo: "text",
    marker: { symbol: "arrow", size: head("size"), angle: head("angle"), color: data.colours.ink, opacity: 0.85, line: { width: 0 } },
  };
  const ground = [outline(data.countries, 1.2, data.colours.land), outline(data.states, 0.8)];
  const marks = hospitalMarks(new Set([state.focus, ...routes.flatMap((route) => route.slice(0, 2))]));
  const layout = {
    xaxis: { visible: false, range: [...(map.layout?.xaxis.range ?? data.view[0])] },
    yaxis: { visible: false, range: [...(map.layout?.yaxis.range ?? data.view[1])], scaleanchor: "x" },
    margin: { l: 0, r: 0, t: 0, b: 0 },
    plot_bgcolor: data.isMap ? data.colours.sea : "white",
    hoverlabel: { bgcolor: "white", align: "left" },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must still scroll the page
    showlegend: false,
  };
  const buttons = [["zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "resetScale2d"]];
  const config = { responsive: true, displaylogo: false, displayModeBar: true, modeBarButtons: buttons, doubleClick: "reset" };
  await Plotly.react(map, [...ground, ...shafts(arrows), heads, marks], layout, config);
  await relabel();
}

async function showView() {
  const view = (state.view = data.views[menu.selectedIndex]);
  for (const [id, text] of Object.entries(view.texts ?? {})) element(id).textContent = text;
  for (const section of document.querySelectorAll("[data-view]")) section.hidden = +section.dataset.view !== menu.selectedIndex;
  const most = Math.min(view.routeCount, data.mostRoutes);
  Object.assign(element("count"), { max: most, value: Math.min(data.routesShown, most), disabled: !most });
  await draw(); // first, since drawing measures the page, and a long table makes that slow
  fillTable("hospitals", everyone.map((index) => [data.names[index], ...data.columns.map(([key]) => view.hospitals[key][index])]));
}

function focusOn(index) {
  state.focus = index === state.focus ? null : index;
  draw();
}

function zoomed() {
  const [left, right] = map.layout.xaxis.range;
  state.zoom = Math.max(map.clientWidth / (right - left) / pixelsAUnit(), 1);
  draw();
}

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((each) => (each.open = true)));

showView().then(() => {
  map.on("plotly_click", ({ points }) => points[0].data.name === "hospitals" && focusOn(points[0].customdata));
  map.on("plotly_relayout", (change) => "annotations" in change || zoomed());
  menu.addEventListener("change", showView);
  element("count").addEventListener("input", draw);
  element("all").addEventListener("click", () => focusOn(null));
  document.body.dataset.ready = "yes";
});
