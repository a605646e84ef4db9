// Remembers the polyfill that was there before polyfill.js loads reflect-metadata, if there was one.
export const earlier =
  Reflect.decorate && Reflect.getOwnMetadata && Object.getOwnPropertyDescriptors(Reflect);
