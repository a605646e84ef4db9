import { byKey, type Owned, owned, Scope, scoped, token } from "scopewright";
import { Logger, Projectile, Renderer, Texture, TextureFile } from "./engine.js";

export interface Tile {
  readonly file: string;
  readonly solid: boolean;
}

export const Tile = token<Tile>("Tile");
export const LevelMap = token<{ name: string; row: string }>("LevelMap");

@scoped({ scope: "level", deps: [LevelMap, byKey(Tile), owned(Projectile), Scope, Renderer, Logger] })
export class Level {
  private readonly tiles: Tile[];
  private readonly textures = new Map<string, Texture>();
  private shots: Owned<Projectile>[] = [];

  constructor(
    private readonly map: { name: string; row: string },
    tileFor: (symbol: string) => Tile,
    private readonly borrowProjectile: () => Owned<Projectile>,
    scope: Scope,
    private readonly renderer: Renderer,
    private readonly logger: Logger,
  ) {
    this.tiles = [...map.row].map(tileFor);
    // A scope has one value for the key, so each file gets a small scope, which ends with the level.
    for (const file of new Set(this.tiles.map((tile) => tile.file))) {
      this.textures.set(file, scope.createScope().set(TextureFile, file).resolve(Texture));
    }
    logger.note(`entered ${map.name}`);
  }

  fire(): void {
    this.shots.push(this.borrowProjectile());
  }

  /** Draws a frame, and moves each projectile on. One that hits something goes back to the pool. */
  tick(): void {
    const glyphs = this.tiles.map(({ file }) => this.textures.get(file)?.glyph ?? " ");
    for (const { value } of this.shots) glyphs[value.position++] = "*";
    this.renderer.draw(glyphs);
    const spent = this.shots.filter(({ value }) => this.tiles[value.position]?.solid ?? true);
    this.shots = this.shots.filter((shot) => !spent.includes(shot));
    for (const shot of spent) shot[Symbol.dispose]();
  }

  dispose(): void {
    this.logger.note(`left ${this.map.name}`);
  }
}
