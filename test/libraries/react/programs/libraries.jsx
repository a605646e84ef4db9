// Providers under react-router's transitions, round TanStack Query's suspense hooks.
import { QueryClient, QueryClientProvider, useSuspenseQuery } from "@tanstack/react-query";
import { Suspense } from "react";
import { createMemoryRouter, Outlet, RouterProvider, useParams } from "react-router";
import { ScopeProvider, useService } from "scopewright/react";
import { equal, sleep } from "./world.jsx";

function profiles(hasId, isCacheScoped) {
  return async (w) => {
    const loads = [];
    w.app.register("cache", {
      useFactory: () => new QueryClient(),
      lifetime: isCacheScoped ? "scoped" : "singleton",
    });
    function Profile({ user }) {
      const store = useService("store");
      store.user ??= user;
      const queryFn = () =>
        loads.push(user.name) && sleep(80).then(() => `${store.user.name} ${store.disposed}`);
      return `${store.user.name}: ${useSuspenseQuery({ queryKey: [user.name], queryFn }).data}`;
    }
    const Cached = ({ children }) => (
      <QueryClientProvider client={useService("cache")}>{children}</QueryClientProvider>
    );
    function Route() {
      const { name } = useParams();
      return (
        <ScopeProvider key={name} id={hasId ? name : undefined} setup={(scope) => scope.set("id", 1)}>
          <Cached>
            <Profile user={{ name }} />
          </Cached>
        </ScopeProvider>
      );
    }
    const layout = (
      <Suspense fallback="wait">
        <Outlet />
      </Suspense>
    );
    const router = createMemoryRouter(
      [{ element: layout, children: [{ path: "/:name", element: <Route /> }] }],
      { initialEntries: ["/ada"] },
    );
    w.render(<RouterProvider router={router} />);
    for (const [first, second] of [
      [undefined, "bob"],
      ["cy", "di"],
    ]) {
      if (first) await router.navigate(`/${first}`);
      while (!loads.includes(first ?? "ada")) await sleep(2);
      await router.navigate(`/${second}`);
      await w.shows(`${second}: ${second} 0`);
    }
    if (hasId) equal(loads, ["ada", "bob", "cy", "di"]);
  };
}

export const LIBRARY_CASES = {
  "shows the right user after a navigation in mid-query, with an id and a scoped cache": profiles(true, true),
  "shows the right user after a navigation in mid-query, with an id and one cache": profiles(true, false),
  "shows the right user after a navigation in mid-query, with no id and a scoped cache": profiles(
    false,
    true,
  ),
  "shows the right user after a navigation in mid-query, with no id and one cache": profiles(false, false),
};
