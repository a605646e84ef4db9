import { createApp, JobName, Reporter } from "./services.js";

await using app = createApp();

for (const [job, amounts] of Object.entries({ sales: [120, 80], refunds: [15] })) {
  console.log(`job ${job}`);
  await using scope = app.createScope().set(JobName, job);
  const reporter = await scope.resolveAsync(Reporter);
  for (const amount of amounts) await reporter.add(amount);
}

console.log("shutting down");
