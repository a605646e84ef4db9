import { setTimeout as sleep } from "node:timers/promises";
import { notFound, redirect } from "next/navigation";
import { AfterCommit } from "scopewright";
import { afterReply, injected, scopePerRequest, WaitUntil } from "scopewright/next";
import { getApp } from "@/server/container";
import { OutOfStock } from "@/server/errors";
import { getScope } from "@/server/scope";
import { OrderService, Transaction } from "@/server/services";
import { Unlisted } from "@/server/unlisted";

export const POST = scopePerRequest(
  getApp,
  injected({ transaction: Transaction }, async ({ transaction }, request, scope) => {
    const kind = request.url.split("/").at(-1);
    const late = async () => {
      await sleep(400);
      console.log(`event: late ${scope.resolve(Transaction).id}`);
    };
    console.log(`event: ${kind} ${(await getScope()).resolve(Transaction).id}`);
    if (kind === "redirect") redirect("/orders");
    if (kind === "missing") notFound();
    if (kind === "unlisted") scope.resolve(Unlisted);
    if (kind === "wait") scope.resolve(WaitUntil)(late());
    if (kind === "task") scope.resolve(AfterCommit)(late);
    if (kind === "after") afterReply(scope, late);
    if (kind === "error")
      try {
        scope.resolve(OrderService).reserve();
      } catch (error) {
        return Response.json([error instanceof OutOfStock, OutOfStock.is(error)]);
      }
    return new Response(transaction.id);
  }),
);
