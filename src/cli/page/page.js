// The side panel, search and selection. Names reach the document only as text nodes.

const byId = (id) => document.getElementById(id);
const { services, problems, width, height, large, hubs } = JSON.parse(byId("data").textContent);
const [canvas, panel, search] = ["canvas", "panel", "search"].map(byId);
const whole = { x: width / 2, y: height / 2, width, height };
const edges = [...canvas.querySelectorAll(".edge")];

for (const element of canvas.querySelectorAll(".service"))
  Object.assign(services[element.dataset.id], { element, dependents: [] });
for (const { id, dependencies } of services) {
  for (const edge of dependencies) services[edge.id].dependents.push({ id, modifiers: edge.modifiers });
}

const idOf = (target) => target.closest("#world .service")?.dataset.id;
const camera = createCamera(canvas, byId("world"), (target) => select(services[idOf(target)]));

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children.filter(Boolean));
  return made;
}

function link(service, title, note) {
  const button = element("button", "", element("span", "name", title), element("span", "note", note));
  button.addEventListener("click", () => select(service));
  return element("li", "", button);
}

function section(title, items) {
  const list = items.length > 0 ? element("ul", "", ...items) : element("p", "note", "Nothing");
  return element("section", "", element("h3", "", title, element("span", "count", `${items.length}`)), list);
}

const links = (found) =>
  found.map(({ id, modifiers = [] }) =>
    link(services[id], services[id].name, modifiers.join(" ") || services[id].caption),
  );

/** Everything that a service leads to by one kind of edge, nearest first, and itself among them. */
function reach(service, direction) {
  const reached = new Set([service]);
  for (const each of reached) for (const { id } of each[direction]) reached.add(services[id]);
  return reached;
}

/** What holds a service, each before what it holds in turn. Values and aliases are not disposed themselves. */
function disposedBefore(service) {
  const [seen, order] = [new Set(), []];
  const walk = (each) => {
    if (seen.has(each)) return;
    seen.add(each);
    for (const { id } of each.dependents) walk(services[id]);
    order.push(each);
  };
  walk(service);
  return order.filter((each) => each !== service && each.look !== "value");
}

/** Dims everything but these services, and the edges that pass the test. With none, dims nothing. */
function light(lit, edgeIsLit = () => false, selected = undefined) {
  canvas.classList.toggle("dimmed", lit !== undefined);
  for (const service of services) {
    service.element.classList.toggle("lit", lit?.has(service) === true);
    service.element.classList.toggle("selected", service === selected);
  }
  for (const edge of edges) {
    const [from, to] = [services[edge.dataset.from], services[edge.dataset.to]];
    edge.classList.toggle("lit", edgeIsLit(from, to));
    edge.classList.toggle("near", from === selected || to === selected);
  }
}

const matches = () =>
  services.filter(({ name }) => name.toLowerCase().includes(search.value.trim().toLowerCase()));

function overview() {
  const searching = search.value.trim() !== "";
  const found = matches().sort((a, b) => a.name.localeCompare(b.name));
  const trouble = problems
    .filter((problem) => problem.services.length > 0)
    .map(({ code, path, services: [first] }) => link(services[first], code, path.join(" → ")));
  light(searching ? new Set(found) : undefined);
  if (canvas.classList.contains("close")) camera.frame(whole);
  canvas.classList.remove("close");
  byId("close-up").replaceChildren();
  panel.replaceChildren(
    ...(trouble.length > 0 && !searching ? [element("div", "problems", section("Problems", trouble))] : []),
    ...(hubs.length > 0 && !searching
      ? [section("Widely used: select for arrows", links(hubs.map((id) => ({ id }))))]
      : []),
    section(searching ? "Matches" : "Services", links(found)),
  );
}

function select(service) {
  panel.scrollTop = 0;
  if (service === undefined) return overview();
  const [below, above] = [reach(service, "dependencies"), reach(service, "dependents")];
  light(new Set([...below, ...above]), (from, to) => below.has(from) || above.has(to), service);
  if (large) {
    canvas.classList.add("close");
    camera.frame(drawCloseUp(byId("close-up"), service, services, edges), 0.6);
  }
  const back = element("button", "back", "← All services");
  back.addEventListener("click", overview);
  panel.replaceChildren(
    back,
    element("h2", "", service.name),
    ...[service.caption, service.module, service.source]
      .filter(Boolean)
      .map((text) => element("p", "note", text)),
    ...problems
      .filter((problem) => problem.services.includes(service.id))
      .map(({ code, message }) => element("pre", "", element("b", "", code), `\n${message}`)),
    section("Needs", links(service.dependencies)),
    section("Needed by", links(service.dependents)),
    section("Disposed before it", links(disposedBefore(service))),
  );
}

search.addEventListener("input", overview);
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    search.value = "";
    overview();
  } else if (event.key === "/" && event.target !== search) {
    event.preventDefault();
    search.focus();
  } else if (event.key === "Enter") {
    const exact = services.find(({ name }) => name === search.value.trim());
    const service = event.target === search ? (exact ?? matches()[0]) : services[idOf(event.target)];
    if (service) select(service);
  }
});
byId("in").addEventListener("click", () => camera.zoom(1.5));
byId("out").addEventListener("click", () => camera.zoom(1 / 1.5));
byId("fit").addEventListener("click", () => {
  if (large) overview();
  camera.frame(whole);
});

overview();
camera.frame(whole);
