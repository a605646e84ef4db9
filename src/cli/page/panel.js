// What the side panel and the trail of groups say. Names reach the document only as text nodes.

import { disposedBefore, problems, services, servicesIn, trailOf, views, warnings } from "./graph.js";

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children.filter(Boolean));
  return made;
}

/** The page listens for clicks on anything with a key. */
function button({ key }, className, ...children) {
  const made = element("button", className, ...children);
  made.dataset.key = key;
  return made;
}

const link = (target, title, note) =>
  element("li", "", button(target, "", element("span", "name", title), element("span", "note", note)));

function section(title, items, className = "") {
  const list = items.length > 0 ? element("ul", "", ...items) : element("p", "note", "Nothing");
  return element(
    "section",
    className,
    element("h3", "", title, element("span", "count", `${items.length}`)),
    list,
  );
}

const sectionIfAny = (title, items, className) =>
  items.length > 0 ? [section(title, items, className)] : [];

const links = (found) =>
  found.map(({ id, modifiers = [] }) =>
    link(services[id], services[id].name, modifiers.join(" ") || services[id].caption),
  );

const sorted = (found) => found.toSorted((a, b) => a.name.localeCompare(b.name));

const message = (level, finding) =>
  element("pre", level, element("b", "", finding.code), `\n${finding.message}`);

const LEVELS = [
  ["problem", "Problems", problems],
  ["warning", "Warnings", warnings],
];

export function viewPanel(view) {
  const members = sorted(servicesIn(view));
  const ids = new Set(members.map(({ id }) => id));
  const findings = LEVELS.flatMap(([level, title, all]) => {
    const items = all
      .filter((finding) => !view.parent || finding.services.some((id) => ids.has(id)))
      .map((finding) =>
        finding.services.length > 0
          ? link(services[finding.services[0]], finding.code, finding.path.join(" → "))
          : element("li", "", message(level, finding)),
      );
    return sectionIfAny(title, items, level);
  });
  const parts = sorted(views.filter(({ parent }) => parent === view));
  return [
    ...(view.parent
      ? [button(view.parent, "back", `← ${view.parent.name}`), element("h2", "", view.name)]
      : []),
    ...findings,
    ...sectionIfAny(
      "Groups",
      parts.map((part) => link(part, part.name)),
    ),
    ...sectionIfAny("Entry points", links(members.filter(({ look }) => look === "entry"))),
    ...sectionIfAny("Services", links(members.filter(({ look }) => look !== "entry"))),
  ];
}

export const searchPanel = (found) => [section("Matches", links(sorted(found)))];

export function servicePanel(service) {
  const { view, name, caption, into, module, source, look } = service;
  return [
    button(view, "back", `← ${view.parent ? view.name : "All services"}`),
    element("h2", "", name),
    ...[caption, into, module, source].filter(Boolean).map((text) => element("p", "note", text)),
    ...LEVELS.flatMap(([level, , all]) =>
      all
        .filter((finding) => finding.services.includes(service.id))
        .map((finding) => message(level, finding)),
    ),
    section("Needs", links(service.dependencies)),
    ...(look === "entry"
      ? []
      : [
          section("Needed by", links(service.dependents)),
          section("Disposed before it", links(disposedBefore(service))),
        ]),
  ];
}

/** The way from the whole graph to a view, or to a service in it. */
export function trail(view, service) {
  const steps = views.length > 1 ? [...trailOf(view), ...(service ? [service] : [])] : [];
  return steps.map((step) =>
    step === steps.at(-1) ? element("strong", "", step.name) : button(step, "step", step.name),
  );
}
