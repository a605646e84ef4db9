// In a large graph a service's neighbours may be screens away, so a selection gathers copies of them round it.

const ROW = 58;
/** A second ring is shown only if it is no longer than this. */
const MAX_ROWS = 14;

/** The service in the middle, what needs it to the left, and what it needs to the right. Gives the size of the picture. */
export function drawCloseUp(layer, service, services, edges) {
  const places = new Map([[service, { x: 0, y: 0 }]]);
  for (const [direction, side] of [
    ["dependencies", 1],
    ["dependents", -1],
  ]) {
    let ring = [service];
    for (const distance of [1, 2]) {
      ring = [...new Set(ring.flatMap((each) => each[direction].map(({ id }) => services[id])))].filter(
        (each) => !places.has(each),
      );
      if (distance > 1 && ring.length > MAX_ROWS) break;
      for (const [row, each] of ring.entries())
        places.set(each, { x: side * distance, y: (row - (ring.length - 1) / 2) * ROW });
    }
  }

  const column = Math.max(...[...places.keys()].map(({ width }) => width)) + 70;
  for (const place of places.values()) place.x *= column;

  const arrows = edges.flatMap((edge) => {
    const [from, to] = [services[edge.dataset.from], services[edge.dataset.to]];
    const [start, end] = [places.get(from), places.get(to)];
    if (!start || !end || Math.round(Math.abs(end.x - start.x) / column) !== 1) return [];
    const side = Math.sign(end.x - start.x);
    const [x1, x2] = [start.x + (side * from.width) / 2, end.x - (side * to.width) / 2];
    const middle = (x1 + x2) / 2;
    const copy = edge.cloneNode(true);
    copy
      .querySelector("path")
      .setAttribute("d", `M${x1} ${start.y}C${middle} ${start.y} ${middle} ${end.y} ${x2} ${end.y}`);
    copy.querySelector("text")?.setAttribute("x", middle);
    copy.querySelector("text")?.setAttribute("y", (start.y + end.y) / 2 - 4);
    return [copy];
  });
  const boxes = [...places].map(([each, { x, y }]) => {
    const copy = each.element.cloneNode(true);
    copy.setAttribute("transform", `translate(${x} ${y})`);
    return copy;
  });
  layer.replaceChildren(...arrows, ...boxes);

  const [xs, ys] = ["x", "y"].map((axis) => [...places.values()].map((place) => place[axis]));
  const [left, right] = [Math.min(...xs), Math.max(...xs)];
  return { x: (left + right) / 2, y: 0, width: right - left + column, height: 2 * Math.max(...ys) + ROW };
}
