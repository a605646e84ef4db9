import { getScope, inRequest } from "@/server/scope";
import { OrderService } from "@/server/services";

async function placeOrder() {
  "use server";
  await inRequest((scope) => console.log(`event: action ${scope.resolve(OrderService).list()}`));
}

export default async function Page() {
  const orders = await (await getScope()).resolveAsync(OrderService);
  return (
    <form action={placeOrder}>
      <p>{orders.list()}</p>
      <button type="submit">Order</button>
    </form>
  );
}
