export class OutOfStock extends Error {
  readonly code = "OUT_OF_STOCK";

  static is(error: unknown): error is OutOfStock {
    return error instanceof Error && "code" in error && error.code === "OUT_OF_STOCK";
  }
}
