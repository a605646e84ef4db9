import { type FileHandle, mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Container, injectable, postConstruct, scoped, singleton, token } from "scopewright";

export const Log = token<(line: string) => void>("Log");
export const JobName = token<string>("JobName");

/** A temporary folder, removed with everything in it. */
@singleton({ deps: [Log] })
export class Workspace {
  path = "";

  constructor(private readonly log: (line: string) => void) {}

  @postConstruct()
  async create(): Promise<void> {
    this.path = await mkdtemp(join(tmpdir(), "reports-"));
    this.log("built Workspace");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await rm(this.path, { recursive: true });
    this.log("disposed Workspace");
  }
}

/** Keeps the time with a timer, which would keep the process alive if nobody disposed it. */
@singleton({ deps: [Log] })
export class Clock {
  now = new Date();
  private readonly timer = setInterval(() => {
    this.now = new Date();
  }, 1000);

  constructor(private readonly log: (line: string) => void) {
    log("built Clock");
  }

  dispose(): void {
    clearInterval(this.timer);
    this.log("disposed Clock");
  }
}

/** One open file for each job. */
@scoped({ deps: [Workspace, JobName, Log] })
export class ReportFile {
  readonly path: string;
  private file!: FileHandle;

  constructor(
    workspace: Workspace,
    private readonly job: string,
    private readonly log: (line: string) => void,
  ) {
    this.path = join(workspace.path, `${job}.txt`);
  }

  @postConstruct()
  async open(): Promise<void> {
    this.file = await open(this.path, "w");
    this.log(`built ReportFile (${this.job})`);
  }

  async write(line: string): Promise<void> {
    await this.file.write(`${line}\n`);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.file.close();
    this.log(`disposed ReportFile (${this.job})`);
  }
}

/** Writes its last line while being disposed, so the file has to be open until then. */
@injectable({ deps: [ReportFile, Clock, Log] })
export class Reporter {
  private total = 0;

  constructor(
    private readonly file: ReportFile,
    private readonly clock: Clock,
    private readonly log: (line: string) => void,
  ) {
    log("built Reporter");
  }

  async add(amount: number): Promise<void> {
    this.total += amount;
    await this.file.write(`${this.clock.now.toISOString()} ${amount}`);
  }

  async dispose(): Promise<void> {
    await this.file.write(`total ${this.total}`);
    this.log(`disposed Reporter, total ${this.total}`);
  }
}

export function createApp(): Container {
  return new Container()
    .register(Log, { useValue: console.log })
    .register(JobName, { fromScope: true })
    .register(Reporter);
}
