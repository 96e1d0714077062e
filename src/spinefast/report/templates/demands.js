// The table of the services, whose lines are made as they are shown.

// A title, whether it holds numbers, what to sort by, and what to show. `stateOf` gives a row's state in a failure.
function demandColumns(routes, stateOf) {
  const { sources, targets, weights, working, pair, slas, missed, limits, slow, cover, longest } = routes;
  const rank = [];
  nodesByName.forEach((node, place) => (rank[node] = place));
  const named = (title, names) => names && [title, false, (row) => names[row], (row) => names[row]];
  const numeric = (title, value, words) => [title, true, value, (row) => (Number.isNaN(value(row)) ? "" : words(value(row)))];
  const latency = (row) => Math.max(sumOver(routes.workingPath(row), data.ms), sumOver(routes.backupPath(row), data.ms)) || NaN;
  const coverWords = (row) => ["", "partial\u00a0cover", routes.protected[row] ? "no\u00a0backup" : "unprotected"][cover[row]];
  const remarks = (row) => [
    ["", "switched", "lost"][stateOf(row)],
    missed[row] && "SLA\u00a0missed",
    slow[row] && "too\u00a0slow",
    routes.unrouted(row) ? "no\u00a0route" : coverWords(row),
    routes.off?.[row] && "off the\u00a0spine",
  ];
  const urgency = (row) => (stateOf(row) === LOST) * 16 + troubleOf(routes, row) - 1 / (2 + longest(row));
  return [
    named("Service", routes.ids),
    ["Demand", false, (row) => rank[sources[row]] * rank.length + rank[targets[row]], (row) => between(sources[row], targets[row])],
    named("Class", routes.classes),
    numeric("Weight", (row) => weights[row], fourDigits),
    numeric("Working path", (row) => working[row], minutes),
    ["With backup", true, longest, (row) => range(minutes(pair[row]), minutes(longest(row)))],
    slas.some(Boolean) && numeric("SLA margin", (row) => (slas[row] ? routes.allowed(row) - longest(row) : NaN), signed),
    routes.excess && numeric("Without a spine", routes.withoutSpine, minutes),
    routes.excess && numeric("Spine costs", routes.spineCosts, signed),
    limits.some(Number.isFinite) && numeric("ms", latency, rounded),
    ["Note", false, (row) => -urgency(row), (row) => remarks(row).filter(Boolean).join(", ")],
  ].filter(Boolean);
}

// 0 for a service that gets all that it asks for, and the more the worse.
const troubleOf = (routes, row) => routes.missed[row] * 8 + routes.slow[row] * 4 + (routes.protected[row] || routes.unrouted(row) ? routes.cover[row] : 0);

// Returns a test of a row for one word. Sites are looked at once, and numbers only if the word could be one.
function demandMatcher({ sources, targets }, columns) {
  const sites = data.nodes.map((name, node) => folded(`${name}\n${data.codes[node] ?? ""}\nto`));
  return (word) => {
    const found = sites.map((name) => name.includes(word));
    const others = columns.filter(([title, numeric]) => (numeric ? /^[\d.,<+–-]+$/.test(word) : title !== "Demand"));
    const has = (words, numeric) => words !== "" && (numeric ? words : folded(words)).includes(word);
    return (row) => found[sources[row]] || found[targets[row]] || others.some(([, numeric, , words]) => has(words(row), numeric));
  };
}

// Returns a function that takes each service's state in a failure, or null, and lists only those hit or lost.
function setUpDemands(routes) {
  let states = null;
  const columns = demandColumns(routes, (row) => states?.[row] ?? 0);
  const cell = (tag, numeric, words) => element(numeric ? `${tag}.number` : tag, words);
  byId("demands").querySelector("thead tr").append(...columns.map(([title, numeric]) => cell("th", numeric, title)));
  const list = setUpTable(byId("demands"), {
    rows: routes.services.slice(),
    keys: (column) => Array.from(routes.services, columns[column][2]),
    matches: demandMatcher(routes, columns),
    line(row) {
      const line = element("tr", ...columns.map(([, numeric, , words]) => cell("td", numeric, words(row))));
      columns.forEach(([title], column) => (line.cells[column].dataset.title = title));
      line.classList.toggle("bad", states ? states[row] === LOST : troubleOf(routes, row) > 0);
      line.dataset.pick = `service ${row}`;
      return Object.assign(line, { tabIndex: 0 });
    },
  });
  const by = (title, sign) => [columns.findIndex((column) => column[0] === title), sign];
  const troubled = routes.services.some((row) => troubleOf(routes, row));
  const usual = routes.slas.some(Boolean) ? by("SLA margin", 1) : troubled ? by("Note", 1) : by("With backup", -1);
  return (now, onlyLost) => {
    states = now;
    list(now && ((row) => now[row] >= (onlyLost ? LOST : SWITCHED)), now ? by("Note", 1) : usual);
  };
}
