import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { Race } from "./race.js";

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <Race />
  </StrictMode>,
);
