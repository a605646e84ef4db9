// Puts a picture on the canvas, and lights parts of it. A tile's key is `s` and a service's id, or `g` and a view's.

export const canvas = document.getElementById("canvas");
export const world = document.getElementById("world");

export function draw(elements) {
  world.replaceChildren(...elements);
  // Text is measured at its own size, since fonts round their widths when they are scaled.
  world.removeAttribute("transform");
  // The layout could only estimate the widths, as it does not know the reader's fonts.
  const tooWide = [...world.querySelectorAll("tspan")].filter(
    (line) => line.getComputedTextLength() > Number(line.parentNode.dataset.room),
  );
  for (const line of tooWide) {
    line.setAttribute("textLength", line.parentNode.dataset.room);
    line.setAttribute("lengthAdjust", "spacingAndGlyphs");
  }
  point(undefined);
}

export const tileOf = (key, picture = world) => picture.querySelector(`[data-key="${key}"]`);

/** Dims all but the tiles with these keys, and the edges that pass the test. With no keys, dims nothing. */
export function light(keys, edgeIsLit = () => false, selected = undefined) {
  canvas.classList.toggle("dimmed", keys !== undefined);
  for (const { classList, dataset } of world.querySelectorAll(".tile")) {
    classList.toggle("lit", keys?.has(dataset.key) === true);
    classList.toggle("selected", dataset.key === selected);
  }
  for (const { classList, dataset } of world.querySelectorAll(".edge"))
    classList.toggle("lit", edgeIsLit(dataset.from, dataset.to));
  point(undefined);
}

/** Makes the arrows of one tile stand out, or else those of the selected tile. */
export function point(key) {
  const selected = world.querySelector(".selected")?.dataset.key;
  const wanted = selected ?? key;
  canvas.classList.toggle("pointing", wanted !== selected);
  for (const { classList, dataset } of world.querySelectorAll(".edge"))
    classList.toggle("near", dataset.from === wanted || dataset.to === wanted);
}
