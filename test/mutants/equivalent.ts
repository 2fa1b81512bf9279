/** Mutants that no request can tell from the product, each with the reason. */
export const EQUIVALENT: Record<string, string> = {
  'contacts/records/policy: is(record_shares.permission, VIEW, EDIT)': 'A share has no other permission.',
};
