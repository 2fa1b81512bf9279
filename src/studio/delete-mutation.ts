import { sql } from 'drizzle-orm';
import type { Capability } from '../access/matrix.ts';
import type { Identified } from '../access/resource.ts';
import { builder } from '../graphql/builder.ts';
import type { Change } from '../graphql/change.ts';
import { globalId, idOf } from '../graphql/ids.ts';
import type { NodeType } from '../graphql/node.ts';
import { requires } from '../graphql/rule.ts';

interface Deletion<Row> {
  readonly capability: Capability;
  readonly action: string;
  readonly description: string;
  /** Runs before the row is locked, so that it can take a calendar first. */
  readonly prepare?: (change: Change, row: Row) => Promise<void>;
}

/** Adds `deleteThing(id: ID!): ID`. */
export function deleteMutation<Row extends Identified>(
  type: NodeType<Row>,
  { capability, action, description, prepare }: Deletion<Row>,
): void {
  builder.mutationField(`delete${type.name}`, (t) =>
    t.id({
      nullable: true,
      description: `${description} It returns the id.`,
      access: requires(capability),
      args: { id: t.arg.id({ required: true, validate: idOf(type) }) },
      resolve: (_, { id }, context) =>
        context.change(async (change) => {
          await prepare?.(change, await change.find(type.resource, id, capability, 'id'));
          await change.lock(type.resource, id, capability, 'id');
          await change.write.delete(type.resource.table).where(sql`id = ${id}`);
          await change.audit('studio', { action, subjects: [globalId(type, id)] });
          return globalId(type, id);
        }),
    }),
  );
}
