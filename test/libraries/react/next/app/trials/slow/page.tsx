import { setTimeout as sleep } from "node:timers/promises";
import { getScope } from "@/server/scope";
import { Transaction } from "@/server/services";

export default async function Page() {
  const scope = await getScope();
  console.log(`event: rendering ${scope.resolve(Transaction).id}`);
  await sleep(1000);
  console.log(`event: rendered ${scope.disposed ? "disposed" : "open"}`);
  return null;
}
