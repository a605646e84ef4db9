import type { NextApiRequest, NextApiResponse } from "next";
import { inRequest } from "@/server/scope";
import { OrderService } from "@/server/services";

export default async function handler(_request: NextApiRequest, response: NextApiResponse): Promise<void> {
  response.send(await inRequest(async (scope) => scope.resolve(OrderService).list()));
}
