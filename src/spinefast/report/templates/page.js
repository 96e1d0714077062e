// One state, from which the menus, the answer, the map and the tables are all drawn.

// `failure` is a kind and a number. `row` is that of the service between `source` and `end`.
// `pick` and `table` say which line of which table was chosen.
const OVERVIEW = { failure: null, onlyLost: false, source: null, end: null, row: null, spot: null, plan: null, pick: null, table: null };

let state = OVERVIEW;
let routes = null;
let listDemands = null;
let drawnFailure = {}; // the failure that was last worked out, which is slow on a large page

const hasRoutes = () => Boolean(data.spine || routes);
const hint = (words) => element("p.hint", element("span.note", words));

function markPickedRows() {
  for (const line of document.querySelectorAll("tr[data-pick]")) line.classList.toggle("picked", line.dataset.pick === state.pick);
}

// The state with one site or two. Of two sites' services, that with the given id is shown, or else the first.
function withEnds(source, end, id) {
  const rows = routes && source !== null && end !== null ? rowsBetween(routes, source, end) : [];
  return { ...OVERVIEW, source, end, row: rows.find((row) => routes.ids?.[row] === id) ?? rows[0] ?? null };
}

// The state that a pick stands for, as in "link 3" or "route 0 5 S12". A site that fails is also the start of a route.
function stateFor(pick) {
  const [kind, ...words] = pick.split(" ");
  const [first, second] = words.map(Number);
  if (kind === "route") return { ...withEnds(first, second, decodeURIComponent(words[2] ?? "")), pick };
  if (kind === "service") return { ...OVERVIEW, source: routes.sources[first], end: routes.targets[first], row: first, pick };
  if (kind === "plan") return { ...OVERVIEW, plan: { links: words[0].split(",").map(Number).filter((link) => link >= 0), words: decodeURIComponent(words[1]) }, pick };
  if (kind === "spot") return { ...OVERVIEW, spot: first, pick };
  return { ...OVERVIEW, failure: [kind, first], source: kind === "node" && hasRoutes() ? first : null, pick };
}

// What the state comes to: the lines of the answer, and what to draw.
function describeState(failed) {
  const { source, end, row, spot, plan } = state;
  const sites = [source, end].filter((site) => site !== null);
  if (plan !== null) return { lines: [element("p", plan.words)], drawn: { bought: plan.links } };
  if (spot !== null) return { lines: [element("p", element("b", data.spots[spot].title))], drawn: { named: data.spots[spot].nodes } };
  if (sites.length === 2) {
    const route = describeRoute(routes, source, end, row);
    if (!failed) return route;
    const outcome = ["not hit", "switched to its backup", "lost"][failed.states[row]];
    const line = element(outcome === "lost" ? "p.lost" : "p", element("b", failed.name), ` fails, and this ${data.noun} is ${outcome}.`);
    return { lines: [line, ...route.lines], drawn: { ...route.drawn, down: failed.drawn.down } };
  }
  const next = sites.length ? [hint("Choose a second site to see the route between the two.")] : [];
  if (failed) return { lines: [...failed.lines, ...next], drawn: failed.drawn };
  if (sites.length) return { lines: [element("p", element("b", `Site ${data.nodes[sites[0]]}`)), ...next], drawn: { chosen: sites } };
  const choose = routes ? "Choose a link, site or duct to see what its failure does, or two sites to see their route. " : "";
  const move = matchMedia("(pointer: coarse)").matches ? "Two fingers move and zoom the map." : "Drag the map or use the arrow keys to move it; hold Ctrl and scroll to zoom.";
  return { lines: [hint(choose + move)], drawn: {} };
}

function actionButtons(failed) {
  const { failure, source, end, row, pick, table } = state;
  const ducts = [...data.groups.keys()].filter((group) => failure?.[0] === "link" && data.groups[group].links.includes(failure[1]));
  const others = row === null ? [] : rowsBetween(routes, source, end).filter((other) => other !== row);
  const chosenLine = () => table.querySelector(`tr[data-pick="${pick}"]`) ?? table;
  return [
    ...ducts.map((group) => button("button", `Duct ${data.groups[group].name}`, () => show(stateFor(`group ${group}`)))),
    ...others.map((other) => button("button.other", `Also ${serviceName(routes, other)}`, () => show({ ...withEnds(source, end), row: other, pick: `service ${other}` }))),
    failed?.states && button("button.list", `List the ${data.noun}s`, () => byId("demands").scrollIntoView()),
    button("button.clear", "Clear", showOverview),
    table && button("button.back", "Back to the table", () => chosenLine().scrollIntoView({ block: "center" })),
  ].filter(Boolean);
}

function drawDemands(failed) {
  listDemands(failed?.states ?? null, state.onlyLost);
  byId("hit").hidden = !failed;
  if (!failed) return;
  const words = `Only the ${data.noun}s that are ${state.onlyLost ? "lost" : "hit"} if this fails: ${failed.name}. `;
  const mixed = failed.counts[LOST] && failed.counts[SWITCHED] && !state.onlyLost;
  const onlyLost = mixed ? [button("button", "Only the lost", () => show({ ...state, onlyLost: true })), " "] : [];
  byId("hit").replaceChildren(words, ...onlyLost, button("button", "Show all", showOverview));
}

// Makes a state the present one, and returns what it draws on the map.
function show(next) {
  state = next;
  const key = `${state.failure} ${state.onlyLost}`;
  if (key !== drawnFailure.key) {
    drawnFailure = { key, failed: state.failure && describeFailure(routes, ...state.failure) };
    if (routes) drawDemands(drawnFailure.failed);
  }
  const { lines, drawn } = describeState(drawnFailure.failed);
  const actions = state === OVERVIEW ? [] : [element("p.actions", ...actionButtons(drawnFailure.failed))];
  byId("route").replaceChildren(...lines, ...actions);
  byId("failure").value = state.failure?.join(" ") ?? "";
  byId("source").value = state.source ?? "";
  byId("target").value = state.end ?? "";
  drawChoice(drawn);
  markPickedRows();
  return drawn;
}

// The same, for a choice that was not made on the map, which must then move to it.
function showAndMove(next) {
  const { chosen = [], named = [], working = [], backup = [], down = [], bought = [] } = show(next);
  if (chosen.length === 1) showSite(chosen[0]);
  else showNodes([...chosen, ...named], working.length ? [...working, ...backup] : [...down, ...bought], state.spot !== null);
}

function showOverview() {
  show(OVERVIEW);
  showAll();
}

// A line of the list of those that a failure hits is shown under that failure.
function pickRow(event) {
  const line = event.target.closest("tr[data-pick]");
  if (!line || (event.type === "keydown" && !presses(event))) return;
  const table = line.closest(".listing");
  const { failure, onlyLost } = state;
  showAndMove({ ...stateFor(line.dataset.pick), table, ...(table.id === "demands" && { failure, onlyLost }) });
  const { top, bottom } = map.getBoundingClientRect();
  if (top < 0 || bottom > innerHeight || getComputedStyle(byId("chart")).position !== "sticky") map.scrollIntoView();
}

function pickOnMap(kind, number) {
  const sites = [state.source, state.end].filter((site) => site !== null);
  if (kind !== "node" || sites.length !== 1) show(stateFor(`${kind} ${number}`));
  else if (number === sites[0]) show(OVERVIEW);
  else show(withEnds(state.source ?? number, state.end ?? number));
}

function setUpMenus() {
  const [failureMenu, ...endMenus] = ["failure", "source", "target"].map(byId);
  failureMenu.append(new Option("", ""));
  for (const [kind, numbers] of [["group", data.groups.keys()], ["node", nodesByName], ["link", data.ids.keys()]]) {
    const options = [...numbers].map((number) => new Option(ELEMENTS[kind].name(number), `${kind} ${number}`));
    if (options.length) failureMenu.append(Object.assign(element("optgroup", ...options), { label: ELEMENTS[kind].title }));
  }
  failureMenu.onchange = () => (failureMenu.value ? showAndMove(stateFor(failureMenu.value)) : showOverview());
  if (byId("view")) (byId("view").onchange = () => drawView(byId("view").value))();
  if (!routes) failureMenu.previousSibling.textContent = "Find ";
  for (const menu of endMenus) {
    menu.append(new Option("", ""), ...nodesByName.map((node) => new Option(data.nodes[node], node)));
    menu.parentNode.hidden = !hasRoutes();
    menu.onchange = () => {
      const ends = endMenus.map((each) => (each.value === "" || (each !== menu && each.value === menu.value) ? null : +each.value));
      if (ends.every((end) => end === null)) showOverview();
      else showAndMove(withEnds(...ends));
    };
  }
}

function setUpPage(unpacked) {
  routes = unpacked;
  document.body.classList.add("ready");
  for (const section of document.querySelectorAll(".listing:not(#demands)")) setUpListing(section);
  listDemands = routes && setUpDemands(routes);
  setUpMenus();
  setUpMap(pickOnMap);
  document.body.onclick = pickRow;
  document.body.onkeydown = (event) => {
    const emptiesFilter = event.target.type === "search" && event.target.value;
    if (event.key === "Escape" && !emptiesFilter) showOverview();
    else pickRow(event);
  };
  addEventListener("beforeprint", () => document.querySelector("details")?.toggleAttribute("open", true));
  show(OVERVIEW);
}

readRoutes().then(setUpPage);
