// Loads reflect-metadata, unless a polyfill is there already: on top of @abraham/reflection it breaks both.
if (!(Reflect.decorate && Reflect.getOwnMetadata)) require("reflect-metadata");
