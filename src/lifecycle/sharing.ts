// A `useValue` is one object in a container and all its forks, so they share one run of its start and stop hooks.

import type { Registration } from "../registry/registration.js";
import type { Owner, Sharing, Started } from "../state/owner.js";

/** By the options of the value's registration, which its copies in forks have too. */
const sharings = new WeakMap<object, Sharing>();

export function share({ startup }: Registration, home: Owner): void {
  if (startup.start || startup.stop) sharings.set(startup, { home: home.id, users: new Set() });
}

export function sharingOf({ startup }: Registration): Sharing | undefined {
  return sharings.get(startup);
}

/** Whether this container is the one to stop a service: a value is left to the last fork, unless the original comes first. */
export function isToStop(service: Started): boolean {
  const { sharing, holder } = service;
  return !sharing || (sharing.users.has(service) && (sharing.users.size === 1 || sharing.home === holder));
}
