import { setTimeout as sleep } from "node:timers/promises";
import { redirect } from "next/navigation";
import { afterReply } from "scopewright/next";
import { getScope, inRequest } from "@/server/scope";
import { Transaction } from "@/server/services";

const idOf = async () => (await getScope()).resolve(Transaction).id;

async function act() {
  "use server";
  console.log(`event: bare ${await idOf().catch((error) => error.code)}`);
  await inRequest(async () => {
    console.log(`event: failing ${await idOf()}`);
    throw new Error("Refused.");
  }).catch(() => {});
  await inRequest(async (scope) => {
    console.log(`event: acted ${await idOf()} ${await idOf()}`);
    afterReply(scope, () => sleep(200).then(async () => console.log(`event: late ${await idOf()}`)));
    redirect("/");
  });
}

export default function Page() {
  return (
    <form action={act}>
      <button type="submit">Act</button>
    </form>
  );
}
