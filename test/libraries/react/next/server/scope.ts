import { requestScopes } from "scopewright/next";
import { getApp } from "./container";

export const { getScope, inRequest } = requestScopes(getApp);
