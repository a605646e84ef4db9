import { Container, type Scope } from "scopewright";
import { Print, Settings, Texture, TextureFile } from "./engine.js";
import { Level, LevelMap, Tile } from "./level.js";

const MAPS = [
  { name: "meadow", row: "..#." },
  { name: "lake", row: ".~~." },
];

/** Plays one frame for each key: `f` fires, `n` goes to the next level, and anything else waits. */
export async function play(keys: Iterable<string>, print: (line: string) => void): Promise<void> {
  await using app = new Container({ scopes: ["level"] })
    .register(Print, { useValue: print })
    .register(TextureFile, { fromScope: true })
    .register(LevelMap, { fromScope: "level" })
    .register(Tile, { key: ".", useValue: { file: "floor.png", solid: false } })
    .register(Tile, { key: "~", useValue: { file: "water.png", solid: false } })
    .register(Tile, { key: "#", useValue: { file: "wall.png", solid: true } })
    .register(Settings, { stop: (settings) => settings.save() })
    .register(Texture)
    .register(Level);
  await app.start();

  let entered = 0;
  const enterNext = (): Scope => {
    const next = app.createScope("level").set(LevelMap, MAPS[entered++ % MAPS.length]);
    next.resolve(Level);
    return next;
  };

  let scope = enterNext();
  for (const key of keys) {
    if (key === "n") {
      // The new level opens before the old one closes, so textures that both use stay loaded.
      await using _previous = scope;
      scope = enterNext();
    }
    const level = scope.resolve(Level);
    if (key === "f") level.fire();
    level.tick();
  }
}
