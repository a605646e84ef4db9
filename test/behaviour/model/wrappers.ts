// The kinds of wrapper that are only a view of what they wrap.
export const VIEWS = {
  itself: (inner) => inner,
  proxy: (inner) => new Proxy(inner, {}),
  binding: (inner) =>
    new Proxy(inner, {
      get: (target, name) => (typeof target[name] === "function" ? target[name].bind(target) : target[name]),
    }),
  heir: (inner) => Object.create(inner),
  copy: (inner) => ({ ...inner, record: inner.record }),
};
