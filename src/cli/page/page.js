// Where the reader is, and how clicks, keys and searches move them.

import { createCamera } from "./camera.js";
import { closeUpOf } from "./closeup.js";
import { leastScale, reach, services, trailOf, views } from "./graph.js";
import { searchPanel, servicePanel, trail, viewPanel } from "./panel.js";
import { canvas, draw, light, point, tileOf, world } from "./picture.js";

const byId = (id) => document.getElementById(id);
const [panel, search] = ["panel", "search"].map(byId);
const keyAt = (target) => target.closest("[data-key]")?.dataset.key;
const keysOf = (found) => new Set([...found].map(({ key }) => key));
const isGrouped = views.length > 1;
const camera = createCamera(canvas, world, (target) => {
  if (keyAt(target)) go(keyAt(target));
  else if (selected && !isGrouped) show(current);
});

/** The open view, and the service that is selected in it. */
let [current, selected] = [views[0], undefined];
/** The view or the close-up on the canvas. */
let shown;

function matches() {
  const text = search.value.trim().toLowerCase();
  return text === "" ? undefined : services.filter(({ name }) => name.toLowerCase().includes(text));
}

function show(view, service = undefined) {
  const [before, hadFocus] = [selected ?? current, document.activeElement];
  [current, selected] = [view, service];
  const found = matches();
  panel.replaceChildren(...(service ? servicePanel(service) : found ? searchPanel(found) : viewPanel(view)));
  panel.scrollTop = 0;
  byId("trail").replaceChildren(...trail(view, service));

  const picture = service && isGrouped ? closeUpOf(service) : view;
  if (picture !== shown) {
    shown = picture;
    draw(picture.elements ?? view.picture.cloneNode(true).children);
    camera.frame(picture.bounds, leastScale, { x: 0, y: 0 });
  }

  if (service) {
    const [below, above] = ["dependencies", "dependents"].map((direction) =>
      keysOf(reach(service, direction)),
    );
    light(new Set([...below, ...above]), (from, to) => below.has(from) || above.has(to), service.key);
    camera.reveal(tileOf(service.key));
  } else light(found && keysOf(found.flatMap((each) => [each, ...trailOf(each.view)])));

  // The focused element may have gone with the old picture, and the keyboard needs somewhere to go on from.
  if (!hadFocus.isConnected && usesKeys)
    (tileOf((service ?? before).key) ?? world.querySelector(".tile:not(.neighbour)"))?.focus();
}

function go(key) {
  const id = Number(key.slice(1));
  if (key.startsWith("s")) show(services[id].view, services[id]);
  else show(views[id]);
}

let usesKeys = false;
document.addEventListener("pointerdown", () => {
  usesKeys = false;
});
document.addEventListener("click", ({ target }) => {
  if (target.closest("button[data-key]")) go(keyAt(target));
});
document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  usesKeys = true;
  if (key === "Escape") {
    const staysHere = selected || matches();
    search.value = "";
    show(staysHere ? current : (current.parent ?? current));
  } else if (target === search) {
    const found = key === "Enter" ? (matches() ?? []) : [];
    const service = found.find(({ name }) => name === search.value.trim()) ?? found[0];
    if (service) go(service.key);
  } else if (key === "/") {
    event.preventDefault();
    search.focus();
    search.select();
  } else if ((key === "Enter" || key === " ") && target.matches(".tile")) {
    event.preventDefault();
    go(keyAt(target));
  }
});
// Only the first view has a tile for every match.
search.addEventListener("input", () => show(views[0]));
canvas.addEventListener("pointerover", ({ target }) => point(keyAt(target)));
canvas.addEventListener("pointerleave", () => point(undefined));
// On the document, since Chromium makes an SVG element with a focus listener a stop for the Tab key.
document.addEventListener("focusin", ({ target }) => {
  const isTile = target.matches(".tile");
  point(isTile ? keyAt(target) : undefined);
  if (isTile && usesKeys) camera.reveal(target);
});
byId("in").addEventListener("click", () => camera.zoom(1.5));
byId("out").addEventListener("click", () => camera.zoom(1 / 1.5));
byId("fit").addEventListener("click", () => camera.frame(shown.bounds));

show(current);
