import { Orders } from "@/server/container";
import { getScope, inRequest } from "@/server/scope";

async function placeOrder() {
  "use server";
  await inRequest(async (scope) => console.log(`event: action ${scope.resolve(Orders).list()}`));
}

export default async function Page() {
  const orders = await (await getScope()).resolveAsync(Orders);
  return (
    <form action={placeOrder}>
      <p>{orders.list()}</p>
      <button type="submit">Order</button>
    </form>
  );
}
