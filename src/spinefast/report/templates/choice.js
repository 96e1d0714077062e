// What is chosen, a route or a failure, in words. Each description has lines of text, and what to draw.

function nodesOf(source, links) {
  const nodes = [source];
  for (const link of links) nodes.push(otherEnd(link, nodes.at(-1)));
  return nodes;
}

function downtime(...ends) {
  const shares = range(...ends.map(percent).reverse());
  return ["down ", figure(range(...ends.map(minutes))), " minutes a year (", figure(shares), ")"];
}

// A link that has a parallel one is named after the node that it leads to.
function describePath(kind, title, source, links, figures = []) {
  const names = nodesOf(source, links).map((node) => data.nodes[node]);
  const steps = names.map((name, hop) => (hop && isParallel(links[hop - 1]) ? `${name} [${data.ids[links[hop - 1]]}]` : name));
  const chain = Object.assign(element("span.nodes", steps.join(" > ")), { title: links.map((link) => data.ids[link]).join(", ") });
  const lengths = [figure(`${rounded(sumOver(links, data.km))} km`), ", ", figure(`${rounded(sumOver(links, data.ms))} ms`)];
  return element(`p.${kind}`, element("b", title), " ", ...lengths, ...figures, ": ", chain);
}

// The links, the sites on the way and the ducts that both paths need.
function sharedBy(source, working, backup) {
  const [first, second] = [working, backup].map((path) => nodesOf(source, path).slice(1, -1));
  const ducts = data.groups.filter(({ links }) => [working, backup].every((path) => path.some((link) => links.includes(link))));
  const kinds = {
    link: working.filter((link) => backup.includes(link)).map((link) => data.ids[link]),
    site: first.filter((node) => second.includes(node)).map((node) => data.nodes[node]),
    duct: ducts.map(({ name }) => name),
  };
  const shared = Object.entries(kinds).filter(([, names]) => names.length);
  return shared.map(([kind, names]) => `${kind}${names.length > 1 ? "s" : ""} ${names.join(", ")}`).join("; ");
}

function describeCover(routes, row, source, working, backup) {
  if (routes.cover[row] === NONE) {
    if (!routes.protected[row]) return [element("p.cover", element("b", "No backup:"), " none was asked for.")];
    const inSpine = data.spine && !routes.off[row];
    const why = backup.length ? "its second path is the working path again" : inSpine ? "this working path leaves none" : "these routes have none";
    return [element("p.lost", element("b", "No backup:"), ` ${why}.`)];
  }
  const full = routes.cover[row] === FULL;
  const shared = sharedBy(source, working, backup);
  const sharing = full ? element("p.cover", `Both paths use ${shared}.`) : element("p.lost", element("b", "Partial cover:"), ` both paths need ${shared}.`);
  return [
    describePath("backup", full ? "Backup" : "Partial backup", source, backup),
    element("p.together", element("b", "Together"), " ", ...downtime(routes.pair[row], routes.longest(row))),
    ...(shared ? [sharing] : []),
  ];
}

// What a service was promised, and what the spine costs it.
function describeTerms(routes, row) {
  if (row >= data.services) return [element("p", "These two are no demand.")];
  const verdict = (promise, broken) => element(broken ? "p.lost" : "p", `Its ${promise} is ${broken ? "missed" : "met"}.`);
  const lines = [];
  if (routes.slas[row]) {
    lines.push(verdict(`SLA of ${target(routes.slas[row])}, or ${minutes(routes.allowed(row))} minutes a year,`, routes.missed[row]));
  }
  if (routes.limits[row] < Infinity) lines.push(verdict(`latency limit of ${routes.limits[row]} ms`, routes.slow[row] || routes.unrouted(row)));
  if (routes.off?.[row]) lines.push(element("p.off", element("b", "Off the spine:"), " the spine cannot serve it, so it has paths of its own."));
  if (routes.excess) {
    const costs = routes.excess[row] ? `costs it ${minutes(routes.spineCosts(row))} more` : "costs it nothing";
    const free = figure(minutes(routes.withoutSpine(row)));
    lines.push(element("p.without", element("b", "Without a spine"), routes.more[row] ? " down up to " : " down ", free, ` minutes a year: the spine ${costs}.`));
  }
  return lines;
}

const serviceName = (routes, row) => routes.ids?.[row] || between(routes.sources[row], routes.targets[row]);

function describeService(routes, row) {
  if (!routes.ids?.[row] && !routes.classes?.[row]) return [];
  const parts = [routes.classes?.[row] && `class ${routes.classes[row]}`, `weight ${fourDigits(routes.weights[row])}`];
  return [element("p.service", element("b", serviceName(routes, row)), `: ${parts.filter(Boolean).join(", ")}`)];
}

// Two sites of which the page has no row.
function describePair(routes, source, end) {
  const working = data.spine ? spinePath(source, end) : [];
  const title = !routes && data.someLeave ? "In the spine" : "Working";
  const lines = [data.spine ? describePath("working", title, source, working) : element("p", element("b", between(source, end)))];
  if (routes) lines.push(element("p", `These two are no demand, so no ${data.spine ? "backup" : "route"} was sought.`));
  return { lines, drawn: { chosen: [source, end], working, named: nodesOf(source, working) } };
}

function describeRoute(routes, source, end, row) {
  if (row === null) return describePair(routes, source, end);
  const [working, backup] = [routes.workingPath(row), routes.backupPath(row)].map((path) =>
    source === routes.sources[row] ? [...path] : [...path].reverse(),
  );
  const paths = routes.unrouted(row)
    ? [element("p.lost", element("b", "No route:"), " it has no working path, and counts as down.")]
    : [describePath("working", "Working", source, working, [", ", ...downtime(routes.working[row])]), ...describeCover(routes, row, source, working, backup)];
  const covering = routes.cover[row] === NONE ? [] : backup;
  return {
    lines: [...describeService(routes, row), ...paths, ...describeTerms(routes, row)],
    drawn: { chosen: [source, end], working, backup: covering, named: [...nodesOf(source, working), ...nodesOf(source, covering)] },
  };
}

const ELEMENTS = {
  group: { title: "Ducts", name: (group) => data.groups[group].name, links: (group) => data.groups[group].links },
  node: { title: "Sites", name: (node) => data.nodes[node], links: (node) => linksAt[node] },
  link: { title: "Links", name: (link) => `${data.ids[link]}, ${between(...endsOf(link))}`, links: (link) => [link] },
};

function describeFailure(routes, kind, number) {
  const down = ELEMENTS[kind].links(number);
  const name = `${ELEMENTS[kind].title.slice(0, -1)} ${ELEMENTS[kind].name(number)}`;
  const about = {
    link: () => linkMarks[number].textContent.slice(name.length),
    node: () => `${data.codes[number] ? ` (${data.codes[number]})` : ""}: ${counted(down.length, "link")}`,
    group: () => `: ${down.map((link) => data.ids[link]).join(", ")}`,
  };
  const lines = [element("p", element("b", name), about[kind]())];
  const drawn = { down, chosen: kind === "node" ? [number] : [], named: down.flatMap(endsOf) };
  if (!routes) return { lines, drawn, name };
  const { states, counts, cutOff, detours } = failureOf(routes, down);
  const switched = element("b.switched", `${counted(counts[SWITCHED], data.noun)} switched`);
  const lost = element(counts[LOST] ? "b.lost" : "b", `${whole(counts[LOST])} lost`);
  const caused = data.minutes[kind][number];
  const known = [" It causes ", figure(caused), ` minutes of the average ${data.noun}'s downtime a year.`];
  const blame = caused === "unknown" ? [" The input does not say how often it fails."] : known;
  lines.push(element("p.failure", "If it fails: ", switched, " to a backup, ", lost, ".", ...(caused ? blame : [])));
  return { lines, drawn: { ...drawn, backup: detours, cutOff }, name, states, counts };
}
