import "./watch.js";
import { main } from "./app.js";
import { report } from "./watch.js";

main(location.search === "?compile" || undefined).then((lines) => {
  document.body.append(Object.assign(document.createElement("pre"), { textContent: `${report(lines)}\n` }));
});
