import { injectable, lazy, ref, singleton, token } from "scopewright";

export const Print = token<(line: string) => void>("Print");
export const TextureFile = token<string>("TextureFile");

@singleton({ deps: [lazy(ref(() => Logger))] })
export class Settings {
  verbose = true;

  constructor(private readonly logger: () => Logger) {}

  save(): void {
    this.logger().note("settings saved");
  }
}

/** It needs the settings and they need it. `lazy` on their side lets both be built. */
@singleton({ deps: [Settings, Print] })
export class Logger {
  constructor(
    private readonly settings: Settings,
    private readonly print: (line: string) => void,
  ) {}

  note(message: string): void {
    if (this.settings.verbose) this.print(`- ${message}`);
  }
}

@singleton({ deps: [Logger, Print] })
export class Renderer {
  constructor(
    private readonly logger: Logger,
    private readonly print: (line: string) => void,
  ) {
    logger.note("renderer opened");
  }

  load(file: string): string {
    this.logger.note(`${file} loaded`);
    return { "floor.png": ".", "wall.png": "#", "water.png": "~" }[file] ?? "?";
  }

  unload(file: string): void {
    this.logger.note(`${file} unloaded`);
  }

  draw(glyphs: readonly string[]): void {
    this.print(glyphs.join(""));
  }

  dispose(): void {
    this.logger.note("renderer closed");
  }
}

/** One for each file name, for as long as any level uses it. */
@injectable({ lifetime: "shared", sharedBy: TextureFile, deps: [TextureFile, Renderer] })
export class Texture {
  readonly glyph: string;

  constructor(
    private readonly file: string,
    private readonly renderer: Renderer,
  ) {
    this.glyph = renderer.load(file);
  }

  dispose(): void {
    this.renderer.unload(this.file);
  }
}

@injectable({
  lifetime: "pooled",
  pool: { max: 4, reset: (projectile: Projectile) => projectile.reset() },
  deps: [Logger],
})
export class Projectile {
  position = 0;

  constructor(private readonly logger: Logger) {
    logger.note("projectile made");
  }

  reset(): void {
    this.position = 0;
  }

  dispose(): void {
    this.logger.note("projectile destroyed");
  }
}
