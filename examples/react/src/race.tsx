import { type ReactNode, Suspense, useState, useSyncExternalStore } from "react";
import { ScopeProvider, useService } from "scopewright/react";
import { app } from "./container.js";
import { Runner, Stopwatch } from "./services.js";

function Time(): ReactNode {
  const { runner, subscribe, seconds } = useService(Stopwatch);
  return `${runner}: ${useSyncExternalStore(subscribe, seconds)} s `;
}

export function Race(): ReactNode {
  const [runners, setRunners] = useState(["Hare", "Tortoise"]);
  return (
    <ScopeProvider scope={app}>
      {runners.map((runner) => (
        <ScopeProvider key={runner} id={runner} setup={(scope) => scope.set(Runner, runner)}>
          <p>
            <Suspense fallback="Get ready. ">
              <Time />
            </Suspense>
            <button type="button" onClick={() => setRunners(runners.filter((other) => other !== runner))}>
              Finish
            </button>
          </p>
        </ScopeProvider>
      ))}
    </ScopeProvider>
  );
}
