import type { NextApiRequest, NextApiResponse } from "next";
import { Orders } from "@/server/container";
import { inRequest } from "@/server/scope";

export default async function handler(_request: NextApiRequest, response: NextApiResponse): Promise<void> {
  response.send(await inRequest(async (scope) => scope.resolve(Orders).list()));
}
