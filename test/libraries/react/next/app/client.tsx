"use client";

import { type ReactNode, useEffect, useState } from "react";
import { Container, scoped } from "scopewright";
import { ScopeProvider, useService } from "scopewright/react";

@scoped()
class Visit {
  readonly text = "Welcome";
}

const app = new Container();

export function Providers({ children }: { children: ReactNode }) {
  return <ScopeProvider scope={app}>{children}</ScopeProvider>;
}

export function Greeting() {
  const [isHydrated, setHydrated] = useState(false);
  useEffect(() => setHydrated(true), []);
  return <h1>{`${useService(Visit).text}${isHydrated ? " back" : ""}`}</h1>;
}
