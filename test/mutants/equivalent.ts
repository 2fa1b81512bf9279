/** Mutants that no request can tell from the product, each with the reason. */
export const EQUIVALENT: Record<string, string> = {};
