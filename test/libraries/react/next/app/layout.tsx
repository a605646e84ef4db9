import type { ReactNode } from "react";
import { ScopeProvider } from "scopewright/react";
import { getScope } from "@/server/scope";
import { OrderService } from "@/server/services";
import { Greeting, Providers } from "./client";

export default async function Layout({ children }: { children: ReactNode }) {
  const orders = await (await getScope()).resolveAsync(OrderService);
  return (
    <html lang="en">
      <body>
        <p>{orders.list()}</p>
        <Providers>
          <ScopeProvider>
            <Greeting />
          </ScopeProvider>
        </Providers>
        {children}
      </body>
    </html>
  );
}
