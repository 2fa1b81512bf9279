import type { z } from 'zod';

const shapes = new Map<string, z.ZodType<object>>();

/**
 * Lets a retry under an `Idempotency-Key` get a reply of this type again, although it is no `Node`. The parts
 * that `shape` names are stored, so they must be plain JSON, and never a token, an answer or personal text.
 */
export function keepAsReceipt(type: { readonly name: string }, shape: z.ZodType<object>): void {
  shapes.set(type.name, shape);
}

export function receiptShape(typeName: string): z.ZodType<object> | undefined {
  return shapes.get(typeName);
}
