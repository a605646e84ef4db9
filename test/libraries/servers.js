// Starts real Redis and PostgreSQL servers on loopback, for the length of a test file.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";

const host = "127.0.0.1";

async function freePort() {
  const server = createServer().listen(0, host);
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Gives a function that stops the server with a signal, once the server is ready. */
async function spawnServer(command, args, options, ready) {
  const child = spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  const ended = once(child, "exit");
  let output = "";
  await new Promise((resolve, reject) => {
    ended.then(() => reject(new Error(`${command} ended early:\n${output}`)), reject);
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk) => {
        output += chunk;
        if (ready.test(output)) resolve();
      });
    }
  });
  return async (signal) => {
    child.kill(signal);
    const impatient = setTimeout(() => child.kill("SIGINT"), 5000);
    await ended;
    clearTimeout(impatient);
  };
}

const byPort = new Map();

async function launch(port, command, args, options, ready) {
  const server = {
    async start() {
      server.stop = await spawnServer(command, args, options, ready);
    },
  };
  byPort.set(port, server);
  after(async () => {
    // A pool's `end` resolves before its sockets have closed. On SIGTERM PostgreSQL waits for them, and on SIGINT it cuts them.
    await server.stop?.("SIGTERM");
    rmSync(options.cwd, { recursive: true, force: true });
  });
  await server.start();
}

/** Stops a server, which cuts its connections, runs `work`, and starts it again on the same port. Redis loses its data. */
export async function whileDown({ port }, work) {
  const server = byPort.get(port);
  await server.stop("SIGINT");
  try {
    return await work();
  } finally {
    await server.start();
  }
}

/** Gives ioredis's connection options. */
export async function startRedis() {
  const port = await freePort();
  const cwd = mkdtempSync(join(tmpdir(), "scopewright-redis-"));
  await launch(
    port,
    "redis-server",
    ["--bind", host, "--port", `${port}`, "--save", ""],
    { cwd },
    /Ready to accept/,
  );
  return { host, port };
}

/** Debian keeps PostgreSQL's programs off the PATH. */
function postgresProgram(name) {
  const debian = "/usr/lib/postgresql";
  return existsSync(debian) ? join(debian, readdirSync(debian).at(-1), "bin", name) : name;
}

/** Gives pg's connection options, for a superuser with no password. Any other role needs its password. */
export async function startPostgres() {
  const port = await freePort();
  const cwd = mkdtempSync(join(tmpdir(), "scopewright-postgres-"));
  // PostgreSQL refuses to run as root.
  const nobody = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;
  if (nobody) chownSync(cwd, nobody.uid, nobody.gid);
  const options = { cwd, ...nobody };
  execFileSync(postgresProgram("initdb"), ["-D", "data", "-U", "test", "-A", "trust", "--no-sync"], options);
  writeFileSync(
    join(cwd, "data/pg_hba.conf"),
    `host all test ${host}/32 trust\nhost all all ${host}/32 scram-sha-256\n`,
  );
  const args = ["-D", "data", "-h", host, "-p", `${port}`, "-k", cwd, "-F"];
  await launch(port, postgresProgram("postgres"), args, options, /ready to accept connections/);
  return { host, port, user: "test", database: "postgres" };
}
