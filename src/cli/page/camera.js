// Pan and zoom. The scripts in this folder go into the page as one script.

/** Moves `world` inside `canvas`, and calls `onTap` with the element under a click that was no drag. */
export function createCamera(canvas, world, onTap) {
  const view = { x: 0, y: 0, scale: 1 };
  const apply = () => world.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale})`);

  function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
    const scale = Math.min(4, Math.max(0.01, view.scale * factor));
    const ratio = scale / view.scale;
    Object.assign(view, { x: x - (x - view.x) * ratio, y: y - (y - view.y) * ratio, scale });
    apply();
  }

  function centre(x, y, scale) {
    Object.assign(view, {
      x: canvas.clientWidth / 2 - x * scale,
      y: canvas.clientHeight / 2 - y * scale,
      scale,
    });
    apply();
  }

  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const { left, top } = canvas.getBoundingClientRect();
      const pixels = event.deltaY * (event.deltaMode === 0 ? 1 : 30);
      zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), event.clientX - left, event.clientY - top);
    },
    { passive: false },
  );

  let drag;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    drag = { x: event.clientX, y: event.clientY, from: { ...view }, target: event.target, moved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag) return;
    const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
    drag.moved ||= Math.hypot(dx, dy) > 4;
    Object.assign(view, { x: drag.from.x + dx, y: drag.from.y + dy });
    if (drag.moved) apply();
  });
  canvas.addEventListener("lostpointercapture", () => {
    if (drag && !drag.moved) onTap(drag.target);
    drag = undefined;
  });

  return {
    zoom,
    /** Shows a rectangle whole. If that would take a scale below `least`, it shows the part nearest to `start`. */
    frame({ x, y, width, height }, least = 0, start = { x, y }) {
      const [across, down] = [canvas.clientWidth - 36, canvas.clientHeight - 36];
      const scale = Math.max(least, Math.min(1.25, across / width, down / height));
      const nearest = (wanted, middle, excess) =>
        Math.max(middle - excess, Math.min(middle + excess, wanted));
      centre(
        nearest(start.x, x, Math.max(0, width - across / scale) / 2),
        nearest(start.y, y, Math.max(0, height - down / scale) / 2),
        scale,
      );
    },
    /** Pans just far enough to show an element. */
    reveal(element) {
      const [inner, outer] = [element.getBoundingClientRect(), canvas.getBoundingClientRect()];
      view.x += Math.max(0, outer.left - inner.left) + Math.min(0, outer.right - inner.right);
      view.y += Math.max(0, outer.top - inner.top) + Math.min(0, outer.bottom - inner.bottom);
      apply();
    },
  };
}
