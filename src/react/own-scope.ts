// The scope of one provider, from its first render to its last clean-up.

import * as React from "react";
import type { Scope } from "../container/scope.js";
import { close } from "./close.js";
import type { Provided } from "./context.js";
import { confirm, type Draft, draftFor } from "./drafts.js";
import { type Opening, open } from "./open.js";

/**
 * `<Activity>` cleans up the effects of what it hides, but keeps its state, so there the insertion effect has to hold
 * the scope. Versions before it skip that effect's clean-up in a suspended tree, so there it must not.
 */
const HAS_ACTIVITY = "Activity" in React;

/** A server runs no effects. Nothing tells when it is done with a provider, except that it lets go of it. */
const finished = typeof FinalizationRegistry === "function" ? new FinalizationRegistry(close) : undefined;

export class OwnScope implements Provided {
  /** Its scope is in one tree only. */
  readonly root = "";
  readonly #parent: Provided;
  #draft: Draft | undefined;
  #isChosen = false;
  #isMounted = false;
  #holds = 0;
  #successor: OwnScope | undefined;
  #releaseParent: (() => void) | undefined;

  /** It opens nothing, since StrictMode makes two and keeps one. */
  constructor(parent: Provided) {
    this.#parent = parent;
  }

  get scope(): Scope {
    return (this.#draft as Draft).scope;
  }

  /** Whether the children may go on with this scope, once it is mounted. If not, the provider makes another. */
  get isUsable(): boolean {
    const draft = this.#draft;
    return draft !== undefined && draft.providers <= 1 && (!draft.scope.disposed || draft.parent.disposed);
  }

  /** The one to use if this one is not usable. */
  get successor(): OwnScope {
    this.#successor ??= new OwnScope(this.#parent);
    return this.#successor;
  }

  isReplaced(): boolean {
    return this.#parent.isReplaced();
  }

  /** Finds a scope during a render, and tells whether it has one. Only on a client, before it mounts, can a provider lose its state. */
  prepare(opening: Opening, mode: "server" | "client" | "mounted", place: string | undefined): boolean {
    if (!this.#isChosen) {
      const parent = this.#parent.scope;
      this.#draft =
        mode === "client"
          ? draftFor(parent, opening, place, this.#parent.root)
          : { scope: open(parent, opening), parent, providers: 0 };
      this.#isChosen = true;
      // Any other scope is some request's, and takes this one with it.
      if (mode === "server" && "createChild" in parent) finished?.register(this, this.scope);
    }
    return this.#draft !== undefined;
  }

  /** The provider's insertion effect, which StrictMode does not repeat. */
  mount(): (() => void) | undefined {
    if (this.#draft && !this.#isMounted) {
      this.#draft.providers++;
      confirm(this.#draft);
    }
    this.#isMounted = true;
    return HAS_ACTIVITY ? this.retain() : undefined;
  }

  retain(): () => void {
    this.#holds++;
    this.#releaseParent ??= this.#parent.retain();
    return () => {
      this.#holds--;
      // By then StrictMode has run the effect again, and the children have cleaned up.
      queueMicrotask(() => this.#endIfUnheld());
    };
  }

  #abandon(): void {
    if (this.#draft && !this.#isMounted) close(this.#draft.scope);
  }

  #endIfUnheld(): void {
    if (this.#holds > 0 || this.#releaseParent === undefined) return;
    if (this.#draft && --this.#draft.providers <= 0) close(this.#draft.scope);
    // The provider may unmount while its first render with the successor is still suspended.
    if (this.#successor) this.#successor.#abandon();
    this.#releaseParent();
    this.#releaseParent = undefined;
  }
}
