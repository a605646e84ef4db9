import { isolate } from "scopewright/testing";
import { Orders, Transaction } from "./app.js";

test("isolates a class", () => {
  const { subject, mockOf } = isolate(Orders, typeof jest === "undefined" ? vi.fn : jest.fn);
  subject.transaction.commit();
  expect(mockOf(Transaction).commit).toHaveBeenCalledTimes(1);
});
