import { play } from "./game.js";

await play(process.argv[2] ?? "f.fnf.", console.log);
